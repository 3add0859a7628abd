package dev.tipline.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.Concurrently;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class DrainTest extends SharedServers {
    @Test
    void aDrainAnswersWhatWasAcceptedAndThenCloses() {
        TestProxy leaving = TestProxy.before(cluster, "tipline.server.drain-timeout=4s");
        Wire idle = leaving.connect();
        Wire inTransaction = leaving.connect();
        Wire blocked = leaving.connect().sendAll(List.of(Wire.request("BLPOP a 0"), Wire.request("SET b 1")));
        idle.ok("PING");
        inTransaction.pipeline("MULTI", "INCR c");
        leaving.awaitBlocked(1);

        CompletableFuture<Void> drained =
                Concurrently.start(1, worker -> leaving.server().drain());
        assertThat(idle.isClosedByPeer()).isTrue();
        assertThat(leaving.server().isReady()).isFalse();
        assertThat(inTransaction.call("EXEC").texts()).containsExactly("1");
        assertThat(Replies.texts(blocked.read(2))).containsExactly("ERR tipline: the proxy is shutting down", "OK");
        leaving.closeClients();
        drained.join();
        leaving.close();
    }
}
