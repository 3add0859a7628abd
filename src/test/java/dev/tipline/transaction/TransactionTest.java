package dev.tipline.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.Wire;
import org.junit.jupiter.api.Test;

class TransactionTest extends SharedServers {
    @Test
    void noQueuedCommandRunsBareWhenMultiIsRefusedLate() {
        Wire alice = proxy.connect();
        alice.pipeline("ACL SETUSER alice on >secret ~* +@all", "AUTH alice secret", "MULTI", "SET a 1");
        cluster.nodes().forEach(node -> node.ok("ACL SETUSER alice -multi"));
        assertThat(alice.call("EXEC").isError("NOPERM")).isTrue();
        assertThat(alice.call("GET a").isNull()).isTrue();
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
}
