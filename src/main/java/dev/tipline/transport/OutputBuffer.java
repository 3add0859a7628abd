package dev.tipline.transport;

import dev.tipline.resp.Frames;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.WriteBufferWaterMark;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Gathers a connection's output for one write at the end of the turn. What the socket does not take stays here, charged
 * to the account, and not in Netty's unbounded queue.
 */
public final class OutputBuffer {
    private static final int FIRST_CHUNK = 1024;
    private static final int MAX_CHUNK = 64 * 1024;
    private static final int MAX_WRITE = 256 * 1024;

    private final Channel channel;
    private final @Nullable MemoryAccount account;
    private final ArrayDeque<ByteBuf> full = new ArrayDeque<>(2);
    private @Nullable ByteBuf current;
    private long backlog;
    private long charged;
    private boolean flushing;

    /** The account is null where the bytes are charged to someone already. */
    public OutputBuffer(Channel channel, @Nullable MemoryAccount account) {
        this.channel = channel;
        this.account = account;
        channel.config().setWriteBufferWaterMark(new WriteBufferWaterMark(MAX_CHUNK, 2 * MAX_CHUNK));
    }

    /** Copies the bytes, unless they are a {@link Frames#SHARED} frame. */
    public void write(byte[] bytes, int from, int to) {
        int length = to - from;
        if (length >= Frames.SHARED) {
            write(Unpooled.wrappedBuffer(bytes, from, length));
            return;
        }
        ByteBuf chunk = current;
        if (chunk == null || chunk.writableBytes() < length) {
            chunk = nextChunk(length);
        }
        chunk.writeBytes(bytes, from, length);
        grow(length);
    }

    /** Takes the buffer over, and releases it in time. */
    public void write(ByteBuf buffer) {
        seal();
        full.add(buffer);
        grow(buffer.readableBytes());
    }

    /** Writes as much as the channel takes, and returns how much that was. Call again once it is writable. */
    public long flush() {
        if (flushing) {
            return 0;
        }
        flushing = true;
        long before = backlog;
        try {
            while (backlog > 0 && channel.isWritable()) {
                seal();
                writeWhileWritable();
                channel.flush();
            }
        } finally {
            flushing = false;
        }
        return before - backlog;
    }

    public long backlog() {
        return backlog;
    }

    public void clear() {
        seal();
        for (ByteBuf chunk = full.poll(); chunk != null; chunk = full.poll()) {
            chunk.release();
        }
        backlog = 0;
        settleCharge();
    }

    private void writeWhileWritable() {
        while (!full.isEmpty() && channel.isWritable()) {
            boolean isPart = full.element().readableBytes() > MAX_WRITE;
            ByteBuf next = isPart ? full.element().readRetainedSlice(MAX_WRITE) : full.remove();
            backlog -= next.readableBytes();
            // A large buffer takes its whole size until its last part has gone.
            if (!isPart) {
                settleCharge();
            }
            channel.write(next, channel.voidPromise());
        }
    }

    private ByteBuf nextChunk(int length) {
        seal();
        int usual = (int) Math.min(MAX_CHUNK, Math.max(FIRST_CHUNK, backlog * 2));
        current = channel.alloc().directBuffer(Math.max(usual, length));
        return current;
    }

    private void seal() {
        if (current != null) {
            full.add(current);
            current = null;
        }
    }

    private void grow(long bytes) {
        backlog += bytes;
        charged += bytes;
        if (account != null) {
            account.charge(bytes);
        }
    }

    private void settleCharge() {
        if (account != null) {
            account.release(charged - backlog);
        }
        charged = backlog;
    }
}
