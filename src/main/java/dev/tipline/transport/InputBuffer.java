package dev.tipline.transport;

import io.netty.buffer.ByteBuf;

/**
 * A connection's unconsumed input, as one run of bytes in a plain array. Small input passes through the loop's scratch
 * array, so a connection owns memory only while a frame is incomplete or has to wait.
 */
public final class InputBuffer {
    /** Up to this much leftover is moved back into the scratch array for the next read. */
    static final int MAX_CARRY = 32 * 1024;

    private static final int MAX_CAPACITY = Integer.MAX_VALUE - 1024;
    /** A declared length is believed once a quarter of it has arrived. */
    private static final int TRUST_FACTOR = 4;

    private final byte[] scratch;
    private final MemoryAccount account;
    private byte[] bytes;
    private int start;
    private int end;

    public InputBuffer(Loop loop, MemoryAccount account) {
        this.scratch = loop.scratch();
        this.account = account;
        this.bytes = scratch;
    }

    public byte[] bytes() {
        return bytes;
    }

    public int start() {
        return start;
    }

    public int end() {
        return end;
    }

    public int size() {
        return end - start;
    }

    public void consume(int length) {
        start += length;
    }

    /**
     * Adds what was read, unless the account refuses the memory. The caller must {@link #settle} before it returns to
     * the loop.
     *
     * @param knownSize how long the frame at the start is known to be at least
     */
    public boolean append(ByteBuf data, long knownSize) {
        int length = data.readableBytes();
        long needed = (long) size() + length;
        if (size() <= MAX_CARRY && needed <= scratch.length) {
            moveTo(scratch);
        } else if (bytes == scratch || length > bytes.length - end) {
            long capacity = capacityFor(needed, knownSize);
            if (capacity < needed || !account.reserve(capacity)) {
                return false;
            }
            moveTo(new byte[(int) capacity]);
        }
        data.readBytes(bytes, end, length);
        end += length;
        return true;
    }

    /** Takes any leftover out of the scratch array, and lets go of an own array that is mostly spent. */
    public void settle() {
        if (start == end) {
            moveTo(scratch);
        } else if (bytes == scratch || (start > 4 * MAX_CARRY && size() < start / 4)) {
            account.charge(size());
            moveTo(new byte[size()]);
        }
    }

    public void clear() {
        start = end;
        settle();
    }

    private static long capacityFor(long needed, long knownSize) {
        boolean oneLongString = knownSize >= needed + needed / 2;
        long wanted = oneLongString
                ? Math.min(knownSize + SharedReadBuffer.SIZE, needed * TRUST_FACTOR)
                : needed + needed / 2;
        // Stopping just short of a long string's end would hold it twice during the last step.
        if (oneLongString && wanted < knownSize && wanted > knownSize / 2) {
            wanted = Math.max(needed, knownSize / TRUST_FACTOR + SharedReadBuffer.SIZE);
        }
        return Math.min(wanted, MAX_CAPACITY);
    }

    /** Own arrays are left behind, never compacted: a large frame that was kept by reference may still be in one. */
    private void moveTo(byte[] target) {
        System.arraycopy(bytes, start, target, 0, size());
        if (bytes != scratch) {
            account.release(bytes.length);
        }
        end = size();
        start = 0;
        if (bytes != target) {
            bytes = target;
        }
    }
}
