package dev.tipline.transport;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.DefaultMaxMessagesRecvByteBufAllocator;
import java.nio.ByteBuffer;

/**
 * Lets all of a loop's plain connections read into one buffer. That is safe because each handler copies what it was
 * given before it returns. The TLS handler does not, so its channels keep Netty's own allocator.
 */
final class SharedReadBuffer extends DefaultMaxMessagesRecvByteBufAllocator {
    static final int SIZE = 256 * 1024;
    private static final int READS_PER_TURN = 4;

    /** The garbage collector frees it with the loop. */
    private final ByteBuf buffer = Unpooled.unreleasableBuffer(Unpooled.wrappedBuffer(ByteBuffer.allocateDirect(SIZE)));

    SharedReadBuffer() {
        super(READS_PER_TURN);
    }

    @Override
    public ExtendedHandle newHandle() {
        return new MaxMessageHandle() {
            @Override
            public ByteBuf allocate(ByteBufAllocator allocator) {
                return buffer.clear();
            }

            @Override
            public int guess() {
                return SIZE;
            }
        };
    }
}
