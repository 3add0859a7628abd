package dev.tipline.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tipline.cluster.Slots;
import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.Processes;
import dev.tipline.fixture.ProxyProcess;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.Wire;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.io.IOException;
import java.net.ConnectException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What only the packaged jar in a JVM of its own can show. */
class ProcessIT {

    @Test
    void aSmallHeapCarriesLargeRequestsAndSurvivesClientsThatNeverRead() {
        try (TestCluster cluster = TestCluster.mastersOnly("--cluster-node-timeout", "30000");
                ProxyProcess proxy = ProxyProcess.before(cluster, "-Xmx256m", "-XX:+ExitOnOutOfMemoryError");
                Wire client = new Wire(proxy.port())) {
            String value = "0123456789abcdef".repeat(4 << 20);
            client.sendAll(List.of(Request.of("SET", "a", value), Request.of("GET", "a")));
            assertThat(client.read(2).get(1).text().equals(value)).isTrue();

            List<String> keys =
                    IntStream.range(0, 100_000).mapToObj(nth -> "k" + nth).toList();
            client.ok(Stream.concat(Stream.of("MSET"), keys.stream().flatMap(key -> Stream.of(key, key)))
                    .toArray());
            assertThat(client.call(Stream.concat(Stream.of("MGET"), keys.stream())
                                    .toArray())
                            .texts()
                            .equals(keys))
                    .isTrue();

            client.ok("SET", "a", value.substring(0, 1 << 20));
            List<Wire> hogs = Stream.generate(
                            () -> new Wire(proxy.port()).sendAll(Collections.nCopies(250, Wire.request("GET a"))))
                    .limit(32)
                    .toList();
            Eventually.until(() -> proxy.log().contains("exceeds tipline.limits")
                    || proxy.get("prometheus").body().matches("(?s).*tipline_buffered_bytes [\\d.]+E[78].*"));
            IntStream.range(0, 20).forEach(nth -> client.ok("SET", "{a}small", nth));
            hogs.forEach(Wire::close);
            assertThat(proxy.log()).doesNotContain("OutOf");
        }
    }

    @Test
    void sigtermFailsReadinessFirstAndAnswersWhatWasAccepted() {
        try (TestCluster cluster = new TestCluster(RedisSource.configured(), 1, 0);
                ProxyProcess proxy = ProxyProcess.before(cluster, "--tipline.server.drain-timeout=2m");
                Wire client = new Wire(proxy.port())) {
            client.sendAll(List.of(Wire.request("BLPOP a 0"), Wire.request("SET b 1")));
            cluster.masters().get(0).awaitBlocked(1);
            proxy.process().destroy();
            Eventually.until(() -> proxy.get("health/readiness").statusCode() == 503
                    && proxy.log().contains("Draining"));
            assertThatThrownBy(() -> new Wire(proxy.port())).hasCauseInstanceOf(ConnectException.class);

            cluster.masters().get(0).ok("RPUSH a job");
            assertThat(client.read().texts()).containsExactly("a", "job");
            assertThat(client.read()).isEqualTo(Reply.OK);
            Eventually.until(() -> !proxy.process().isAlive());
        }
    }

    @Test
    void aSeedsNameLeadsToAClusterThatCameBackAtAnotherAddress() throws IOException {
        assumeTrue(System.getProperty("os.name").equals("Linux"), "needs all of 127.0.0.0/8 on loopback");
        Path hosts = Processes.newFolder().resolve("hosts");
        Path data = Processes.newFolder();
        int port = Processes.freePort();
        try (ProxyProcess proxy = new ProxyProcess(
                Processes.newFolder(),
                "redis.test:" + port,
                "-Djdk.net.hosts.file=" + hosts,
                "--tipline.backend.timeout=1s")) {
            for (String address : List.of("127.0.0.2", "127.0.0.3")) {
                RedisSource.Instance node = RedisSource.configured()
                        .start(
                                List.of(
                                        "--bind",
                                        address,
                                        "--port",
                                        "" + port,
                                        "--protected-mode",
                                        "no",
                                        "--cluster-enabled",
                                        "yes",
                                        "--cluster-announce-ip",
                                        address),
                                data);
                try {
                    Eventually.eventually(() -> {
                        try (Wire direct = new Wire(address, port)) {
                            direct.call(Stream.concat(
                                            Stream.of("CLUSTER", "ADDSLOTS"),
                                            IntStream.range(0, Slots.COUNT).boxed())
                                    .toArray());
                        }
                    });
                    Files.writeString(hosts, address + " redis.test\n127.0.0.1 localhost\n");
                    Eventually.eventually(() -> {
                        try (Wire client = new Wire(proxy.port())) {
                            client.ok("SET a 1");
                        }
                    });
                    assertThat(proxy.get("topology").body()).contains(address + ":" + port);
                } finally {
                    node.kill();
                }
            }
        }
    }

    @Test
    void aMistypedOverrideStopsTheStart() throws IOException {
        Path folder = Processes.newFolder();
        Files.writeString(
                folder.resolve("application.yml"),
                "tipline:\n  overrides:\n    - command: dbsize\n      response-policy: agg_summ\n");
        try (ProxyProcess proxy = new ProxyProcess(folder, "127.0.0.1:" + Processes.freePort())) {
            Eventually.until(() -> !proxy.process().isAlive());
            assertThat(proxy.process().exitValue()).isNotZero();
            assertThat(proxy.log())
                    .contains("(application.yml, line 4): 'response-policy' is 'agg_summ'", "agg_sum, special");
        }
    }
}
