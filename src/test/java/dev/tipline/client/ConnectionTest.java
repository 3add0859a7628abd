package dev.tipline.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.Wire;
import dev.tipline.resp.Reply;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

class ConnectionTest extends SharedServers {

    @Test
    void clientsCanBeListedUnblockedAndKilled() {
        Wire admin = proxy.connect();
        Wire worker = proxy.connect();
        String id = worker.ok("CLIENT ID");
        worker.ok("CLIENT SETNAME worker");
        worker.send("BLPOP a 0").send("BLPOP a 0").send("BLPOP a 0");
        for (String how : List.of("TIMEOUT", "ERROR")) {
            cluster.ownerOf("a").awaitBlocked(1);
            assertThat(admin.ok("CLIENT LIST").lines())
                    .hasSize(2)
                    .anyMatch(line -> line.matches("id=" + id + " .*name=worker .*flags=b .*cmd=blpop .*"));
            assertThat(admin.ok("CLIENT", "UNBLOCK", id, how)).isEqualTo("1");
            assertThat(worker.read().toString()).startsWith(how.equals("ERROR") ? "-UNBLOCKED" : "*-1");
        }
        assertThat(admin.ok("CLIENT", "KILL", "ID", id)).isEqualTo("1");
        assertThat(worker.isClosedByPeer()).isTrue();
        cluster.ownerOf("a").awaitBlocked(0);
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
    void scriptKillReachesABusyNode() {
        Wire looping = proxy.connect();
        Wire admin = proxy.connect();
        admin.ok("CONFIG SET lua-time-limit 10");
        looping.send("EVAL 'while true do end' 1 a");
        Eventually.until(() -> admin.call("SCRIPT KILL").equals(Reply.OK));
        assertThat(looping.read().text()).contains("killed by user");
        admin.ok("CONFIG SET lua-time-limit 5000");
    }
}
