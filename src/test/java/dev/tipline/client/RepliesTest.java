package dev.tipline.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.Wire;
import java.util.List;
import org.junit.jupiter.api.Test;

class RepliesTest extends SharedServers {
    @Test
    void aSlowNodeDoesNotHoldBackTheEarlierRepliesOfItsBatch() {
        assertThat(cluster.ownerOf("a")).isNotSameAs(cluster.ownerOf("b"));
        Wire client = proxy.connect();
        client.ok("SET a first");
        cluster.ownerOf("b").ok("CLIENT PAUSE 60000 WRITE");
        try {
            client.sendAll(List.of(Wire.request("GET a"), Wire.request("SET b second")));
            assertThat(client.read().text()).isEqualTo("first");
        } finally {
            cluster.ownerOf("b").ok("CLIENT UNPAUSE");
        }
        assertThat(client.read().text()).isEqualTo("OK");
    }

    @Test
    void smallWritesKeepTheirOrderWhileTheSocketFillsAndEmpties() {
        Wire subscriber = proxy.connect();
        Wire publisher = proxy.connect();
        subscriber.call("SUBSCRIBE news");
        String padding = "x".repeat(3000);
        int published = 0;
        // Until the kernel's buffers and Netty's queue are full, so that the proxy itself holds messages.
        while (proxy.server().memory().used() < 100_000) {
            publisher.ok("PUBLISH", "news", published++ + padding);
        }
        int backlog = published;
        for (int heard = 0; heard < published; heard++) {
            assertThat(subscriber.read().texts().get(2)).isEqualTo(heard + padding);
            if (heard < backlog && heard % 2 == 0) {
                publisher.ok("PUBLISH", "news", published++ + padding);
            }
        }
    }
}
