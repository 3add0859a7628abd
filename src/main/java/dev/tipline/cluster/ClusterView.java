package dev.tipline.cluster;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * What one node says of the cluster.
 *
 * @param owners each slot's master by id, or null
 * @param migrating the slots that the reporter is giving or taking, each with the id of the node that takes it
 * @param suspectsMaster whether it thinks that a master with slots may be down, so that a failover could be near
 */
public record ClusterView(
        String reporterId,
        Map<String, Member> members,
        List<@Nullable String> owners,
        Map<Integer, String> migrating,
        boolean suspectsMaster) {

    public boolean hasSlots() {
        return owners.stream().anyMatch(Objects::nonNull);
    }
}
