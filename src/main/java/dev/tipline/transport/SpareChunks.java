package dev.tipline.transport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import java.util.ArrayDeque;

/** One loop's emptied output chunks, which are cheaper to take again than to allocate. */
final class SpareChunks {
    static final int SIZE = 4096;

    private static final int MOST = 256;

    private final ArrayDeque<ByteBuf> spare = new ArrayDeque<>();

    ByteBuf take(ByteBufAllocator allocator) {
        ByteBuf chunk = spare.pollLast();
        return chunk != null ? chunk : allocator.directBuffer(SIZE);
    }

    /** Keeps or releases a buffer that nothing else refers to. */
    void giveBack(ByteBuf chunk) {
        if (chunk.capacity() == SIZE && spare.size() < MOST) {
            spare.add(chunk.clear());
        } else {
            chunk.release();
        }
    }

    void release() {
        spare.forEach(ByteBuf::release);
        spare.clear();
    }
}
