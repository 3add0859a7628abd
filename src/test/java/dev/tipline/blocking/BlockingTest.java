package dev.tipline.blocking;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.Wire;
import org.junit.jupiter.api.Test;

class BlockingTest extends SharedServers {
    @Test
    void aPooledConnectionThatWasClosedWhileIdleCostsNoError() {
        Wire leaver = proxy.connect().send("BLPOP a 0");
        cluster.ownerOf("a").awaitBlocked(1);
        leaver.close();
        cluster.ownerOf("a").awaitBlocked(0);
        cluster.ownerOf("a").ok("CLIENT KILL TYPE normal");
        assertThat(proxy.connect().call("BLPOP a 0.01").isNull()).isTrue();
    }

    @Test
    void aPopWhoseConnectionToALiveNodeIsCutIsNotRepeated() {
        Wire waiter = proxy.connect().send("BLPOP a 0");
        cluster.ownerOf("a").awaitBlocked(1);
        cluster.ownerOf("a").ok("CLIENT KILL TYPE normal");
        assertThat(waiter.read().text()).endsWith("the outcome is unknown");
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
}
