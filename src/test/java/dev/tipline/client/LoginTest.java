package dev.tipline.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import org.junit.jupiter.api.Test;

class LoginTest extends SharedServers {
    @Test
    void aClientWithoutThePasswordHasSmallLimitsAndNoRights() {
        try (TestCluster own = new TestCluster(RedisSource.configured(), 1, 0);
                TestProxy guarded = TestProxy.before(own)) {
            Wire early = guarded.connect();
            early.ok("SET a 1");
            own.masters().get(0).requirePassword("secret");

            assertThat(early.ok("GET a")).as("as on one server").isEqualTo("1");
            Wire late = guarded.connect();
            assertThat(late.pipeline("GET a", "PING", "HELLO 3", "CLIENT LIST"))
                    .allMatch(reply -> reply.isError("NOAUTH"));
            assertThat(Replies.texts(late.pipeline("AUTH secret", "GET a", "RESET", "GET a")))
                    .containsExactly("OK", "1", "RESET", "NOAUTH Authentication required.");
            assertThat(late.raw("*11\r\n").read().text()).endsWith("unauthenticated multibulk length");
            assertThat(guarded.connect().raw("*1\r\n$16385\r\n").read().text()).endsWith("unauthenticated bulk length");
        }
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
}
