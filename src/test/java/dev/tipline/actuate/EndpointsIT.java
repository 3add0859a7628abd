package dev.tipline.actuate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.cluster.Slots;
import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.Processes;
import dev.tipline.fixture.ProxyProcess;
import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.Wire;
import java.io.IOException;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

class EndpointsIT {
    private static final Path FOLDER = Processes.newFolder();
    private static TestCluster cluster;
    private static ProxyProcess proxy;

    @BeforeAll
    static void start() throws IOException {
        cluster = TestCluster.mastersOnly();
        cluster.nodes()
                .forEach(node ->
                        node.ok("ACL SETUSER tipline on >hunter2 +cluster|nodes +cluster|slots +command +info"));
        Files.writeString(
                FOLDER.resolve("application.yml"),
                "tipline:\n  overrides:\n    - {command: dbsize, response-policy: agg_max}\n    - {command: nosuch, deny: true}\n");
        proxy = new ProxyProcess(
                        FOLDER,
                        cluster.seeds(),
                        "--tipline.cluster.username=tipline",
                        "--tipline.cluster.password=hunter2")
                .awaitReady();
    }

    @AfterAll
    static void stop() {
        proxy.close();
        cluster.close();
    }

    @Test
    void topologyHasEveryNodeAndAPostRefreshesIt() {
        cluster.moveSlot(0, cluster.masters().get(1));
        JsonNode shards = json(proxy.post("topology")).get("shards");
        assertThat(shards.findValuesAsString("id"))
                .containsExactlyInAnyOrderElementsOf(
                        cluster.nodes().stream().map(RedisServer::id).toList());
        assertThat(shards.at("/0/nodes/0/id").asString())
                .isEqualTo(cluster.masters().get(1).id());
    }

    @Test
    void commandsShowTheLayerOfEachSetting() {
        JsonNode dbsize = json(proxy.get("commands/DBSIZE"));
        assertThat(dbsize.at("/layers/request-policy").asString()).isEqualTo("server");
        assertThat(dbsize.at("/layers/response-policy").asString()).isEqualTo("override");
        for (String name : List.of("config/set", "config%20set", "config%7Cset")) {
            assertThat(json(proxy.get("commands/" + name)).get("requestPolicy").asString())
                    .isEqualTo("all_nodes");
        }
        assertThat(proxy.get("commands/nosuch").statusCode()).isEqualTo(404);
        assertThat(json(proxy.get("overrides")).get("warnings").toString()).contains("nosuch");
    }

    @Test
    void routeExplainsWithoutRunning() {
        JsonNode split = json(proxy.get("route?command=MSET+%7Ba%7Dunset+secret+b+secret"));
        assertThat(split.get("route").asString()).isEqualTo("split");
        assertThat(split.at("/keys/0/slot").asInt()).isEqualTo(Slots.of("a"));
        assertThat(split.get("nodes")).hasSize(2);
        assertThat(split.toString()).doesNotContain("secret");
        assertThat(cluster.ownerOf("a").ok("EXISTS {a}unset")).isEqualTo("0");
        assertThat(json(proxy.get("route?command=SORT+a+STORE+b"))
                        .get("refusal")
                        .asString())
                .startsWith("CROSSSLOT");
        assertThat(proxy.get("route?command=GET").statusCode()).isEqualTo(400);
    }

    @Test
    void callsAreCountedUnderBoundedLabels() {
        try (Wire client = new Wire(proxy.port())) {
            client.pipeline("STRLEN a", "STRLEN a", "STRLEN a b", "MADEUP x", "TOUCH a b c", "AUTH tipline hunter2");
        }
        JsonNode commands = json(proxy.get("commandstats")).get("commands");
        assertThat(commands.at("/strlen/calls").asInt()).isEqualTo(3);
        assertThat(commands.at("/strlen/errors").asInt()).as("the wrong arity").isOne();
        assertThat(commands.at("/touch/fanOut").asInt()).isEqualTo(3);
        Eventually.eventually(
                () -> assertThat(proxy.http("GET", "/actuator/prometheus", null).body())
                        .contains(
                                "tipline_command_calls_total{command=\"strlen\"} 3.0",
                                "tipline_command_duration_seconds_count{command=\"strlen\"} 3",
                                "tipline_refusals_total{cause=\"unknown_command\"} 1.0")
                        .doesNotContainIgnoringCase("madeup"));
        assertThat(json(proxy.get("hotkeys")).at("/keys/0/key").asString()).isEqualTo("a");
        assertThat(Stream.of("topology", "slowrequests", "bigvalues", "hotkeys", "overrides", "env", "configprops")
                        .map(name -> proxy.get(name).body()))
                .noneMatch(body -> body.contains("hunter2"));
        assertThat(proxy.log()).doesNotContain("hunter2", ProxyProcess.TOKEN);
    }

    @Test
    void theTokenGuardsAllButHealthAndPrometheus() {
        for (String path : List.of(
                "", "/topology", "/%74opology", "/topology;x=y", "/health/../topology", "/metrics", "/hotkeys")) {
            assertThat(proxy.http("GET", "/actuator" + path, null).statusCode())
                    .as(path)
                    .isEqualTo(401);
        }
        assertThat(proxy.http("POST", "/actuator/overrides", "wrong").statusCode())
                .isEqualTo(401);
        assertThat(proxy.http("GET", "/actuator/health/liveness", null).statusCode())
                .isEqualTo(200);
    }

    private static JsonNode json(HttpResponse<String> response) {
        assertThat(response.statusCode()).as(response.body()).isEqualTo(200);
        return JsonMapper.shared().readTree(response.body());
    }
}
