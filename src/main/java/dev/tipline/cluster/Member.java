package dev.tipline.cluster;

import org.jspecify.annotations.Nullable;

/**
 * A node as the cluster describes it.
 *
 * @param masterId the master that it replicates, or null for a master
 * @param epoch its configuration epoch: of two claims to a slot, the higher is the newer
 */
public record Member(String id, Node node, @Nullable String masterId, long epoch, boolean isFailed) {

    public boolean isMaster() {
        return masterId == null;
    }

    Member asMaster() {
        return new Member(id, node, null, epoch, isFailed);
    }
}
