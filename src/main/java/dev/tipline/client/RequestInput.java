package dev.tipline.client;

import dev.tipline.resp.Request;
import dev.tipline.resp.RequestDecoder;
import dev.tipline.resp.RequestLimits;
import dev.tipline.transport.InputBuffer;
import dev.tipline.transport.Loop;
import dev.tipline.transport.MemoryAccount;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** What a client has sent and the proxy has not taken up yet, as requests. All of it is charged to the client. */
final class RequestInput {
    private final InputBuffer buffer;
    private final RequestDecoder decoder;
    private final MemoryAccount account;
    private int decoderOverhead;

    RequestInput(Loop loop, MemoryAccount account, RequestLimits limits) {
        this.buffer = new InputBuffer(loop, account);
        this.decoder = new RequestDecoder(limits);
        this.account = account;
    }

    /** False if there is no memory for it. The caller must {@link #settle} before it returns to the loop. */
    boolean append(ByteBuf data) {
        return buffer.append(data, decoder.knownSize());
    }

    /** The first request, valid until {@link #advance} or {@link #settle}; null if it is incomplete. */
    @Nullable
    Request first(boolean isGuest) {
        decoder.setGuest(isGuest);
        return decoder.decode(buffer.bytes(), buffer.start(), buffer.end());
    }

    /** Drops the first request, and returns its size. */
    int advance() {
        int size = decoder.advance();
        buffer.consume(size);
        return size;
    }

    int size() {
        return buffer.size();
    }

    void settle() {
        buffer.settle();
        decoder.releaseInput();
        chargeOverhead(decoder.overhead());
    }

    void clear() {
        buffer.clear();
    }

    void close() {
        buffer.clear();
        chargeOverhead(0);
    }

    private void chargeOverhead(int bytes) {
        account.charge((long) bytes - decoderOverhead);
        decoderOverhead = bytes;
    }
}
