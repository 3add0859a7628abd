package dev.tipline.transport;

/** The bytes held for one connection. Confined to its loop; other loops only peek at the amount. */
public final class MemoryAccount {
    private final MemoryBudget.Share share;
    private long limit;
    private long held;

    MemoryAccount(MemoryBudget.Share share, long limit) {
        this.share = share;
        this.limit = limit;
    }

    /** Counts bytes that already exist. The limits are enforced at the end of the turn. */
    public void charge(long bytes) {
        held += bytes;
        share.add(bytes);
    }

    public void release(long bytes) {
        charge(-bytes);
    }

    /** Asks before a large allocation, and charges it if it is allowed. Larger holders may be evicted to make room. */
    public boolean reserve(long bytes) {
        if (held + bytes > limit || !share.makeRoom(bytes, held + bytes)) {
            return false;
        }
        charge(bytes);
        return true;
    }

    public boolean isOverLimit() {
        return held > limit;
    }

    public long held() {
        return held;
    }

    /** From now on the holder may be told, on its loop, to let go of everything. */
    public void evictWith(Runnable eviction) {
        share.makeEvictable(this, eviction);
    }

    /** The connection is gone, so whatever is still charged for it is over the limit. */
    public void retire() {
        limit = 0;
        share.retire(this);
    }
}
