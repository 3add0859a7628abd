package dev.tipline.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.cluster.Node;
import dev.tipline.cluster.Slots;
import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import dev.tipline.resp.Reply;
import dev.tipline.stats.NotableRequest;
import dev.tipline.stats.Stats;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ConnectionTest extends SharedServers {

    @Test
    void infoDescribesOneStandaloneServer() {
        Wire client = proxy.connect();
        client.ok("MSET a 1 b 2 c 3");
        String info = client.ok("INFO");
        assertThat(info)
                .contains(
                        "_mode:standalone",
                        "cluster_enabled:0",
                        "role:master",
                        "connected_slaves:0",
                        "connected_clients:1\r",
                        "db0:keys=3,",
                        "tipline_shards:3",
                        "tcp_port:" + proxy.port());
        assertThat(client.ok("INFO keyspace")).startsWith("# Keyspace").doesNotContain("Tipline");
        assertThat(client.ok("INFO tipline")).startsWith("# Tipline");
        assertThat(client.call("SELECT 1").text()).contains("SELECT is not allowed in cluster mode");
        assertThat(client.ok("GET a")).isEqualTo("1");
    }

    @Test
    void reportsAreMergedOverNodes() {
        Wire client = proxy.connect();
        client.pipeline("MSET a 1 b 2 c 3", "CONFIG RESETSTAT", "GET a", "GET b", "GET c");
        assertThat(client.call("MEMORY STATS").fields().get("keys.count").asLong())
                .isEqualTo(3);
        assertThat(client.call("LATENCY HISTOGRAM get")
                        .fields()
                        .get("get")
                        .fields()
                        .get("calls")
                        .asLong())
                .isEqualTo(3);
        client.pipeline(
                "CONFIG SET slowlog-log-slower-than 0",
                "GET a",
                "GET b",
                "GET c",
                "CONFIG SET slowlog-log-slower-than 10000");
        assertThat(client.call("SLOWLOG GET 2").elements()).hasSize(2);
        assertThat(client.call("SLOWLOG GET -1").elements())
                .map(entry -> entry.elements().get(3).texts())
                .contains(List.of("GET", "a"), List.of("GET", "b"));
    }

    @Test
    void clientsCanBeListedUnblockedAndKilled() {
        Wire admin = proxy.connect();
        Wire worker = proxy.connect();
        String id = worker.ok("CLIENT ID");
        worker.ok("CLIENT SETNAME worker");
        worker.send("BLPOP a 0").send("BLPOP a 0").send("BLPOP a 0");
        for (String how : List.of("TIMEOUT", "ERROR")) {
            Eventually.until(() -> cluster.ownerOf("a").info("blocked_clients") == 1);
            assertThat(admin.ok("CLIENT LIST").lines())
                    .hasSize(2)
                    .anyMatch(line -> line.matches("id=" + id + " .*name=worker .*flags=b .*cmd=blpop .*"));
            assertThat(admin.ok("CLIENT", "UNBLOCK", id, how)).isEqualTo("1");
            assertThat(worker.read().toString()).startsWith(how.equals("ERROR") ? "-UNBLOCKED" : "*-1");
        }
        assertThat(admin.ok("CLIENT", "KILL", "ID", id)).isEqualTo("1");
        assertThat(worker.isClosedByPeer()).isTrue();
        Eventually.until(() -> cluster.ownerOf("a").info("blocked_clients") == 0);
    }

    @Test
    void whatIsSentBeforeAHangUpStillRuns() throws IOException {
        Wire client = proxy.connect();
        client.sendAll(Collections.nCopies(5000, Wire.request("INCR a")))
                .send("DBSIZE")
                .socket()
                .shutdownOutput();
        assertThat(client.read(5001).get(4999).asLong()).isEqualTo(5000);
        assertThat(client.isClosedByPeer()).isTrue();
    }

    @Test
    void aClientCarriesOnAfterItsPasswordChangesAndItsLinksGoWhenItLeaves() {
        Wire admin = proxy.connect();
        Wire alice = proxy.connect();
        admin.ok("ACL SETUSER alice on >old ~* +@all");
        alice.ok("AUTH alice old");
        Eventually.until(() -> cluster.masters().stream()
                .allMatch(node -> node.ok("CLIENT LIST").contains("user=alice")));
        admin.ok("ACL SETUSER alice resetpass >new");
        assertThat(alice.pipeline("MULTI", "SET a 1", "EXEC").get(2).texts()).containsExactly("OK");
        assertThat(alice.ok("MSET a 1 b 2 c 3")).isEqualTo("OK");
        alice.close();
        Eventually.until(() -> cluster.ownerOf("a")
                .ok("CLIENT LIST")
                .lines()
                .noneMatch(line -> line.contains("user=alice") && line.contains("cmd=mset")));
    }

    @Test
    void noQueuedCommandRunsBareWhenMultiIsRefusedLate() {
        Wire alice = proxy.connect();
        alice.pipeline("ACL SETUSER alice on >secret ~* +@all", "AUTH alice secret", "MULTI", "SET a 1");
        cluster.nodes().forEach(node -> node.ok("ACL SETUSER alice -multi"));
        assertThat(alice.call("EXEC").isError("NOPERM")).isTrue();
        assertThat(alice.call("GET a").isNull()).isTrue();
    }

    @Test
    void aPooledConnectionThatWasClosedWhileIdleCostsNoError() {
        Wire leaver = proxy.connect().send("BLPOP a 0");
        Eventually.until(() -> cluster.ownerOf("a").info("blocked_clients") == 1);
        leaver.close();
        Eventually.until(() -> cluster.ownerOf("a").info("blocked_clients") == 0);
        cluster.ownerOf("a").ok("CLIENT KILL TYPE normal");
        assertThat(proxy.connect().call("BLPOP a 0.01").isNull()).isTrue();
    }

    @Test
    void aLostWatchFailsExec() {
        Wire client = proxy.connect();
        client.ok("WATCH a");
        cluster.ownerOf("a")
                .ok("CLIENT LIST")
                .lines()
                .filter(line -> line.contains("cmd=watch"))
                .forEach(line -> cluster.ownerOf("a").ok("CLIENT", "KILL", "ID", line.split("[= ]", 3)[1]));
        assertThat(client.pipeline("MULTI", "SET a 1", "EXEC").get(2).isNull()).isTrue();
        assertThat(client.call("GET a").isNull()).isTrue();
    }

    @Test
    void waitVouchesForEveryShardThatWasWritten() {
        Wire client = proxy.connect();
        RedisServer replica = cluster.replicas().get(1);
        assertThat(Replies.texts(client.pipeline("MSET a 1 c 1", "WAIT 1 0"))).containsExactly("OK", "1");
        replica.freeze();
        try {
            assertThat(client.pipeline("SET c 2", "SET a 2", "WAIT 1 100")
                            .get(2)
                            .asLong())
                    .isZero();
            assertThat(proxy.connect().pipeline("SET a 3", "WAIT 1 0").get(1).asLong())
                    .isEqualTo(1);
        } finally {
            replica.thaw();
        }
    }

    @Test
    void invalidationsAreRedirectedUnderResp2() {
        Wire receiver = proxy.connect();
        Wire reader = proxy.connect();
        String id = receiver.ok("CLIENT ID");
        receiver.call("SUBSCRIBE __redis__:invalidate");
        reader.pipeline("CLIENT TRACKING ON REDIRECT " + id, "MGET a b");
        for (String key : List.of("a", "b")) {
            proxy.connect().ok("SET", key, 1);
            assertThat(receiver.read())
                    .isEqualTo(Reply.array(
                            Reply.bulk("message"), Reply.bulk("__redis__:invalidate"), Reply.array(Reply.bulk(key))));
        }
    }

    @Test
    void aLostTrackingLinkTellsTheClientToFlush() {
        Wire client = proxy.connect();
        client.pipeline("HELLO 3", "CLIENT TRACKING ON", "GET a");
        cluster.ownerOf("a").ok("CLIENT KILL TYPE normal");
        assertThat(client.read()).hasToString(">2\r\n$10\r\ninvalidate\r\n_\r\n");
        client.call("GET a");
        cluster.ownerOf("a").ok("SET a 1");
        assertThat(client.read().elements().get(1).texts()).containsExactly("a");
    }

    @Test
    void monitorShowsAllShardsAndNoHousekeeping() {
        Wire monitor = proxy.connect();
        monitor.ok("MONITOR");
        proxy.connect().pipeline("SET a 1", "SET b 1", "SET c 1");
        assertThat(monitor.read(3))
                .map(line -> line.text().replaceFirst(".*] ", ""))
                .containsExactlyInAnyOrder("\"SET\" \"a\" \"1\"", "\"SET\" \"b\" \"1\"", "\"SET\" \"c\" \"1\"");
    }

    @Test
    void messagesFromScriptsTransactionsAndPublishKeepTheirOrder() {
        Wire subscriber = proxy.connect();
        subscriber.call("SUBSCRIBE news");
        List<String> lines = new ArrayList<>();
        for (int nth = 0; nth < 600; nth++) {
            String key = "abc".substring(nth % 3, nth % 3 + 1);
            lines.addAll(
                    switch (nth % 4) {
                        case 0 -> List.of("PUBLISH news " + nth);
                        case 1 -> List.of("MULTI", "SET " + key + " 1", "PUBLISH news " + nth, "EXEC");
                        default -> List.of("EVAL \"redis.call('publish','news',ARGV[1])\" 1 " + key + " " + nth);
                    });
        }
        proxy.connect().pipeline(lines.toArray(String[]::new));
        assertThat(subscriber.read(600))
                .map(message -> Integer.valueOf(message.texts().get(2)))
                .isEqualTo(IntStream.range(0, 600).boxed().toList());
    }

    @Test
    void scriptKillReachesABusyNode() {
        Wire looping = proxy.connect();
        Wire admin = proxy.connect();
        admin.ok("CONFIG SET lua-time-limit 10");
        looping.send("EVAL 'while true do end' 1 a");
        Eventually.until(() -> admin.call("SCRIPT KILL").equals(Reply.OK));
        assertThat(looping.read().text()).contains("killed by user");
        admin.ok("CONFIG SET lua-time-limit 5000");
    }

    @Test
    void slowAndLargeRequestsAreNotedWithoutTheirValues() {
        Wire client = proxy.connect();
        client.ok("SET", "large", "v".repeat(5_000_000));
        assertThat(client.ok("GET large")).hasSize(5_000_000);
        Stats stats = proxy.server().stats();
        Predicate<NotableRequest> ours = request -> request.key().equals("large")
                && request.node().equals(cluster.ownerOf("large").address());
        assertThat(stats.largestRequests()).filteredOn(ours).anyMatch(request -> request.requestBytes() > 5_000_000);
        assertThat(stats.largestReplies()).filteredOn(ours).anyMatch(request -> request.replyBytes() > 5_000_000);
        assertThat(stats.slowestRequests())
                .isNotEmpty()
                .noneMatch(request -> request.toString().contains("vvv"));
    }

    @Test
    void aPopWhoseConnectionToALiveNodeIsCutIsNotRepeated() {
        Wire waiter = proxy.connect().send("BLPOP a 0");
        Eventually.until(() -> cluster.ownerOf("a").info("blocked_clients") == 1);
        cluster.ownerOf("a").ok("CLIENT KILL TYPE normal");
        assertThat(waiter.read().text()).endsWith("the outcome is unknown");
    }

    @Test
    void aSplitWriteThatOneShardRefusesSaysWhatWasApplied() {
        cluster.ownerOf("a").ok("CONFIG SET maxmemory 1");
        try {
            assertThat(proxy.connect().call("MSET a 1 b 1").text())
                    .startsWith("OOM")
                    .contains("applied to 1 of its 2 parts");
        } finally {
            cluster.ownerOf("a").ok("CONFIG SET maxmemory 0");
        }
    }

    @Test
    void aUserWhoMayNotUseReplicasReadsFromTheMasterAndAReadFollowsAWriteInFlight() {
        try (TestProxy preferring =
                TestProxy.before(cluster, "tipline.read-from=replica-preferred", "tipline.read-your-writes=0s")) {
            Node replica = preferring
                    .server()
                    .discovery()
                    .topology()
                    .shardOf(Slots.of("a"))
                    .replicas()
                    .get(0)
                    .node();
            Eventually.until(replica::servesReads);
            Wire client = preferring.connect();
            for (int round = 1; round <= 100; round++) {
                assertThat(Replies.texts(client.pipeline("INCR a", "GET a"))).containsOnly("" + round);
            }
            client.pipeline("ACL SETUSER alice on >secret ~* +@read", "AUTH alice secret");
            assertThat(client.ok("GET a")).isEqualTo("100");
        }
    }
}
