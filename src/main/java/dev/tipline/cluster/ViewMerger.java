package dev.tipline.cluster;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Takes from a node's view what is newer than the topology, so that a stale or partitioned node cannot set it back. */
public final class ViewMerger {
    private ViewMerger() {}

    /**
     * The merged topology, which is {@code current} itself if nothing changes.
     *
     * @param isFresh whether the view was asked for after {@code current} was made
     */
    public static Topology merge(Topology current, ClusterView view, boolean isFresh) {
        Topology merged =
                current.overlaps(view) ? reconcile(current, view, isFresh) : reconcile(Topology.EMPTY, view, true);
        return merged.isSameAs(current) ? current : merged;
    }

    private static Topology reconcile(Topology current, ClusterView view, boolean isFresh) {
        List<@Nullable String> owners = new ArrayList<>(Slots.COUNT);
        Map<String, Member> masters = new HashMap<>();
        boolean stale = !isFresh;
        for (int slot = 0; slot < Slots.COUNT; slot++) {
            Shard shard = current.shardOf(slot);
            Member held = shard == null ? null : shard.master();
            String claimant = view.owners().get(slot);
            if (slot > 0
                    && shard == current.shardOf(slot - 1)
                    && Objects.equals(claimant, view.owners().get(slot - 1))) {
                owners.add(owners.get(slot - 1));
                continue;
            }
            Member claimed = claimant == null ? null : view.members().get(claimant);
            Member owner =
                    claimed != null && (held == null || supersedes(claimed, held, view, isFresh)) ? claimed : held;
            stale |= claimed != null && owner != claimed;
            owners.add(owner == null ? null : owner.id());
            if (owner != null) {
                masters.merge(owner.id(), owner, (one, other) -> other.epoch() > one.epoch() ? other : one);
            }
        }
        // A view that is behind on any slot is not believed on roles, addresses and failures either.
        Map<String, Member> members = new HashMap<>();
        (stale ? current.members() : view.members().values()).forEach(member -> members.put(member.id(), member));
        masters.forEach((id, master) -> members.merge(
                id, master, (listed, owner) -> listed.isMaster() && listed.epoch() >= owner.epoch() ? listed : owner));
        masters.keySet().forEach(id -> members.computeIfPresent(id, (same, owner) -> owner.asMaster()));
        return new Topology(members, owners);
    }

    /**
     * The higher epoch wins, as in the cluster itself; and a master is believed when it says that a slot has left it.
     */
    private static boolean supersedes(Member claimed, Member held, ClusterView view, boolean isFresh) {
        return claimed.id().equals(held.id())
                || claimed.epoch() > held.epoch()
                || (isFresh && (view.reporterId().equals(held.id()) || isForgotten(held, view)));
    }

    /** An operator may give a lost master's slots to a node with a lower epoch. */
    private static boolean isForgotten(Member held, ClusterView view) {
        return !view.members().containsKey(held.id())
                && (held.isFailed()
                        || !held.node().isReachable()
                        || view.members().values().stream().anyMatch(other -> other.node() == held.node()));
    }
}
