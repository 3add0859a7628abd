package dev.tipline.routing;

import dev.tipline.cluster.Topology;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;

/**
 * A SCAN's whole state, as a number below 2^53 that any replica of the proxy can go on from.
 *
 * @param pass how many times the shards have been walked before
 * @param fingerprint of the topology when this pass began
 */
record ScanCursor(int pass, int fingerprint, int shard, long nodeCursor) {
    static final int MAX_PASSES = 8;

    private static final int FINGERPRINT_BITS = 12;
    private static final int LOW_BITS = FINGERPRINT_BITS + 3;
    private static final long POSITIONS = 1L << (53 - LOW_BITS);

    static ScanCursor startOfPass(int pass, Topology topology) {
        return new ScanCursor(pass, fingerprintOf(topology), 0, 0);
    }

    /** Never zero, so that no cursor but the first and last is. */
    static int fingerprintOf(Topology topology) {
        return 1
                + Math.floorMod(
                        Long.hashCode(topology.fingerprint() * 0x9E3779B97F4A7C15L), (1 << FINGERPRINT_BITS) - 1);
    }

    /** With another number of shards the position is nonsense, but then the fingerprint has the pass repeated. */
    static ScanCursor decode(long cursor, int shards) {
        long position = (cursor >>> LOW_BITS) % POSITIONS;
        int low = (int) (cursor & ((1 << LOW_BITS) - 1));
        return new ScanCursor(
                low >> FINGERPRINT_BITS,
                low & ((1 << FINGERPRINT_BITS) - 1),
                (int) (position % shards),
                position / shards);
    }

    long encode(int shards) {
        if (nodeCursor < 0 || nodeCursor >= POSITIONS / shards) {
            throw new ErrorReplyException(
                    Errors.proxy("a node's SCAN cursor is too large to fit the proxy's 53-bit cursor"));
        }
        return (nodeCursor * shards + shard) << LOW_BITS | (long) pass << FINGERPRINT_BITS | fingerprint;
    }

    ScanCursor at(int otherShard, long otherNodeCursor) {
        return new ScanCursor(pass, fingerprint, otherShard, otherNodeCursor);
    }
}
