package dev.tipline.backend;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import dev.tipline.resp.Reply;
import java.util.Collections;
import org.junit.jupiter.api.Test;

class ReconnectTest {
    @Test
    void theProxyStartsBeforeItsClusterAndOutlivesARestartOfAllNodes() {
        try (TestCluster cluster = TestCluster.mastersOnly()) {
            cluster.close();
            try (TestProxy proxy = TestProxy.started(cluster.seeds(), "tipline.backend.timeout=500ms")) {
                Wire client = proxy.connect();
                assertThat(client.call("GET a").text()).contains("has not been reached");
                assertThat(proxy.server().isReady()).isFalse();
                assertThat(proxy.connect().ok("QUIT")).isEqualTo("OK");
                for (int round = 0; round < 2; round++) {
                    cluster.nodes().forEach(RedisServer::start);
                    Eventually.eventually(() -> client.ok("MSET a 1 b 2 c 3"));
                    cluster.close();
                    assertThat(client.call("MGET a b").isError())
                            .as("an unreachable key is never nil")
                            .isTrue();
                    assertThat(client.ok("PING")).isEqualTo("PONG");
                    assertThat(client.sendAll(Collections.nCopies(1000, Wire.request("SET a 1")))
                                    .read(1000))
                            .as("the whole pipeline is answered")
                            .allMatch(Reply::isError);
                }
            }
        }
    }

    @Test
    void aConnectionThatANodeClosedWhileIdleIsReplacedWithItsUserAndProtocol() {
        try (TestCluster cluster = new TestCluster(RedisSource.configured(), 1, 0);
                TestProxy proxy = TestProxy.before(cluster)) {
            RedisServer node = cluster.masters().get(0);
            Wire client = proxy.connect();
            client.pipeline(
                    "ACL SETUSER alice on >secret ~* +@all", "HELLO 3 AUTH alice secret", "BLPOP a 0.01", "HSET h f v");
            String before = node.ok("CLIENT LIST")
                    .lines()
                    .filter(line -> line.contains("cmd=hset"))
                    .findFirst()
                    .orElseThrow()
                    .split(" ", 2)[0];
            node.ok("CONFIG SET timeout 1");
            Eventually.until(() -> node.ok("CLIENT LIST")
                    .lines()
                    .noneMatch(line -> line.startsWith(before + " ") || line.contains("cmd=blpop")));
            node.ok("CONFIG SET timeout 0");

            assertThat(Replies.texts(client.pipeline("RPUSH a x", "ACL WHOAMI")))
                    .containsExactly("1", "alice");
            assertThat(client.call("HGETALL h").type()).isEqualTo('%');
            assertThat(client.call("BLPOP a 0").texts()).containsExactly("a", "x");
        }
    }
}
