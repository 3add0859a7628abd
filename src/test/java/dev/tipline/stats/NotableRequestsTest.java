package dev.tipline.stats;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.Wire;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

class NotableRequestsTest extends SharedServers {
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
}
