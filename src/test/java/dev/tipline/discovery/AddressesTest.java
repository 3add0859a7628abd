package dev.tipline.discovery;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tipline.cluster.Slots;
import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import io.netty.util.NetUtil;
import java.io.IOException;
import java.net.ServerSocket;
import org.junit.jupiter.api.Test;

class AddressesTest {

    @Test
    void nodesMayAnnounceAHostNameNoEndpointOrAnAddressThatIsMapped() {
        try (TestCluster cluster = TestCluster.mastersOnly()) {
            announce(
                    cluster,
                    "cluster-announce-hostname localhost cluster-preferred-endpoint-type hostname",
                    "localhost");
            assertServes(cluster, "localhost");
            announce(cluster, "cluster-announce-hostname redis.invalid", "redis.invalid");
            assertServes(
                    cluster,
                    "127.0.0.1",
                    "tipline.cluster.address-map[0].announced=redis.invalid",
                    "tipline.cluster.address-map[0].reachable=127.0.0.1");
            announce(cluster, "cluster-announce-hostname ''", "?");
            assertServes(cluster, "127.0.0.1");
            announce(cluster, "cluster-preferred-endpoint-type unknown-endpoint", "");
            assertServes(cluster, "127.0.0.1");
        }
    }

    @Test
    void nodesMayHaveIpv6Addresses() {
        try (ServerSocket probe = new ServerSocket(0, 1, NetUtil.LOCALHOST6)) {
            assertThat(probe.isBound()).isTrue();
        } catch (IOException unavailable) {
            assumeTrue(false, "this machine has no IPv6 loopback");
        }
        try (TestCluster cluster = TestCluster.mastersOnly("--bind", "127.0.0.1", "::1")) {
            announce(cluster, "cluster-announce-ip ::1", null);
            try (TestProxy proxy =
                    TestProxy.ready("[::1]:" + cluster.masters().get(0).port())) {
                assertThat(Replies.texts(proxy.connect().pipeline("MSET a 1 b 2 c 3", "DBSIZE")))
                        .containsExactly("OK", "3");
                assertThat(proxy.server().discovery().topology().masters())
                        .anyMatch(node -> node.toString().startsWith("[::1]:"));
            }
        }
    }

    private static void announce(TestCluster cluster, String settings, String endpoint) {
        cluster.nodes().forEach(node -> node.ok("CONFIG SET " + settings));
        Eventually.until(() -> endpoint == null
                || cluster.nodes().stream()
                        .flatMap(node -> node.call("CLUSTER SLOTS").elements().stream())
                        .allMatch(
                                range -> range.elements().get(2).texts().get(0).equals(endpoint)));
    }

    /** Also through a redirect, which names the endpoint in the same way. */
    private static void assertServes(TestCluster cluster, String host, String... settings) {
        try (TestProxy proxy = TestProxy.before(cluster, settings)) {
            Wire client = proxy.connect();
            assertThat(proxy.server().discovery().topology().masters())
                    .allMatch(node -> node.address().host().equals(host));
            client.ok("MSET a 1 b 2 c 3");
            RedisServer from = cluster.ownerOf("a");
            RedisServer to = cluster.masters().get(from == cluster.masters().get(0) ? 2 : 0);
            cluster.beginMove(Slots.of("a"), from, to);
            cluster.moveKey("a", from, to);
            assertThat(client.ok("INCR a")).isEqualTo("2");
            cluster.finishMove(Slots.of("a"), from, to);
        }
    }
}
