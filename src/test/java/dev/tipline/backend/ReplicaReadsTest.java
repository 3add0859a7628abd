package dev.tipline.backend;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ReplicaReadsTest extends SharedServers {
    private TestProxy preferring;
    private Wire client;

    @BeforeEach
    void start() {
        preferring = TestProxy.before(
                cluster,
                "tipline.read-from=replica-preferred",
                "tipline.read-your-writes=0s",
                "tipline.cross-slot=all");
        Eventually.until(() -> preferring.server().discovery().topology().members().stream()
                        .filter(member -> member.node().servesReads())
                        .count()
                == 3);
        client = preferring.connect();
    }

    @AfterEach
    void stop() {
        preferring.close();
    }

    @Test
    void aReadFollowsAWriteInFlight() {
        for (int round = 1; round <= 100; round++) {
            assertThat(Replies.texts(client.pipeline("INCR a", "GET a"))).containsOnly("" + round);
        }
    }

    @Test
    void aUserWhoMayNotUseReplicasReadsFromTheMaster() {
        client.pipeline("SET a 1", "ACL SETUSER alice on >secret ~* +@read", "AUTH alice secret");
        assertThat(client.ok("GET a")).isEqualTo("1");
    }

    @Test
    void aCrossSlotReadInATransactionSeesItsWrites() {
        long before = unionsOnReplicas();
        assertThat(client.pipeline("MULTI", "SADD a 1", "SADD b 2", "SUNION a b", "EXEC")
                        .get(4)
                        .elements()
                        .get(2)
                        .texts())
                .containsExactly("1", "2");
        assertThat(unionsOnReplicas()).isEqualTo(before);
        Eventually.until(() -> !client.call("SUNION a b").isError() && unionsOnReplicas() > before);
    }

    private static long unionsOnReplicas() {
        return cluster.replicas().stream()
                .mapToLong(node -> node.calls("sunion"))
                .sum();
    }
}
