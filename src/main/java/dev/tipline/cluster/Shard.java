package dev.tipline.cluster;

import java.util.List;

/**
 * A master with its replicas and slots. A master without slots is a shard too, since it may be importing keys.
 *
 * @param ranges ascending
 */
public record Shard(Member master, List<Member> replicas, List<SlotRange> ranges) {

    /** Slots from {@code first} to {@code last}, both included. */
    public record SlotRange(int first, int last) {}

    /** A slot by which the shard can be found again after a failover, or {@link Slots#NONE}. */
    public int anySlot() {
        return ranges.isEmpty() ? Slots.NONE : ranges.get(0).first();
    }
}
