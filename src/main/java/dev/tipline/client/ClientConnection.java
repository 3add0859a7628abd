package dev.tipline.client;

import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tipline.cluster.Address;
import dev.tipline.pubsub.Listener;
import dev.tipline.resp.Errors;
import dev.tipline.resp.MalformedFrameException;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.resp.RequestDecoder;
import dev.tipline.stats.LoopStats;
import dev.tipline.stats.Refusal;
import dev.tipline.transport.InputBuffer;
import dev.tipline.transport.Loop;
import dev.tipline.transport.MemoryAccount;
import dev.tipline.transport.OutputBuffer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A client's socket: feeds its requests to the interpreter, writes its replies, and closes. Confined to its loop. */
final class ClientConnection extends ChannelInboundHandlerAdapter implements Listener {
    private static final Logger log = LoggerFactory.getLogger(ClientConnection.class);

    /** With this much unread by the client, its further requests wait, though they are still read. */
    private static final long OUTPUT_PAUSE = 8 << 20;
    /** With this much input waiting for the cluster, the socket is not read. */
    private static final int INPUT_PAUSE = 256 << 10;

    private static final long CLOSE_LINGER = SECONDS.toNanos(1);

    private final Worker worker;
    private final Loop loop;
    private final LoopStats stats;
    private final Channel channel;
    private final MemoryAccount account;
    private final InputBuffer input;
    private final OutputBuffer output;
    private final RequestDecoder decoder;
    private final Loop.TurnEnd wakeUp;
    private final ReplyQueue replies;
    private final Session session;
    private final Interpreter interpreter;

    private int decoderOverhead;
    /** While draining, how much more input is served. */
    private long allowance = Long.MAX_VALUE;
    /** The first request in the input is complete, and waits for its turn. */
    private boolean waiting;

    private boolean reading = true;
    private boolean inputEnded;
    private boolean closing;
    private boolean closed;
    private boolean ended;

    ClientConnection(Worker worker, Channel channel, long id) {
        this.worker = worker;
        this.loop = worker.backend().loop();
        this.stats = worker.backend().stats();
        this.channel = channel;
        account = loop.memory().newAccount();
        input = new InputBuffer(loop, account);
        output = new OutputBuffer(channel, account);
        decoder = new RequestDecoder(worker.clients().settings().requestLimits());
        wakeUp = loop.atTurnEnd(this::onTurnEnd);
        session = new Session(worker, this, id, account);
        replies = new ReplyQueue(worker, channel, session.labels()::name, output, account, wakeUp);
        interpreter = new Interpreter(session, replies);
    }

    static String describe(@Nullable SocketAddress address) {
        return address instanceof InetSocketAddress socket ? Address.of(socket).toString() : "";
    }

    @Override
    public void channelActive(ChannelHandlerContext context) {
        account.evictWith(this::evict);
        worker.clients().add(session);
        interpreter.admit();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf data = (ByteBuf) message;
        try {
            loop.onRead();
            stats.received(data.readableBytes());
            if (!closing && !input.append(data, decoder.knownSize())) {
                evict();
            }
        } finally {
            data.release();
        }
        serveInput();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        wakeUp.request();
    }

    /** What a client sent before it hung up still runs, as on one server. */
    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof ChannelInputShutdownEvent) {
            onInputEnded();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        dropOutput();
        onInputEnded();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable failure) {
        if (failure instanceof IOException || failure.getCause() instanceof IOException) {
            channel.close();
        } else {
            log.error("Closing client {}", describe(channel.remoteAddress()), failure);
            disconnect();
        }
    }

    @Override
    public void push(Reply message) {
        replies.append(message);
    }

    /** Closes at once. Requests that have been sent on still run; those behind them do not. */
    @Override
    public void disconnect() {
        closeWhenDone();
        dropOutput();
        session.blocked().hangUp();
        channel.close();
    }

    /** Serves no more requests, and closes once the earlier ones are answered. */
    void closeWhenDone() {
        closing = true;
        wakeUp.request();
    }

    /** The same after what has been received, and after the end of an open transaction. */
    void drain() {
        allowance = Math.min(allowance, input.size());
        wakeUp.request();
    }

    /** Something that the next request was waiting for may have happened. */
    void wake() {
        wakeUp.request();
    }

    Channel channel() {
        return channel;
    }

    int inputSize() {
        return input.size();
    }

    long outputSize() {
        return output.backlog();
    }

    private void serveInput() {
        try {
            waiting = false;
            while (input.size() > 0 && !closing && serveNext()) {
                int size = decoder.advance();
                input.consume(size);
                allowance -= size;
            }
        } catch (MalformedFrameException malformed) {
            stats.refused(Refusal.PROTOCOL_ERROR);
            replies.append(Reply.error("ERR Protocol error: " + malformed.getMessage()));
            closeWhenDone();
        } finally {
            afterInput();
        }
    }

    /** Says whether the first request has been taken. */
    private boolean serveNext() {
        if (isDrained() || session.blocked().wasAbandoned()) {
            closeWhenDone();
        }
        waiting = closing || interpreter.isBusy() || output.backlog() > OUTPUT_PAUSE;
        if (waiting) {
            return false;
        }
        decoder.setGuest(session.login().isLockedOut());
        Request request = decoder.decode(input.bytes(), input.start(), input.end());
        waiting = request != null && request.count() > 0 && !interpreter.accept(request);
        return request != null && !waiting;
    }

    private void afterInput() {
        if (closing) {
            input.clear();
        }
        input.settle();
        decoder.releaseInput();
        account.charge((long) decoder.overhead() - decoderOverhead);
        decoderOverhead = decoder.overhead();
        if (!waiting) {
            interpreter.onInputDrained();
        }
        // A blocked client is still read, to notice if it hangs up; so is one that writes all before it reads anything.
        boolean read = !waiting
                || input.size() < INPUT_PAUSE
                || session.blocked().isBlocked()
                || output.backlog() > OUTPUT_PAUSE;
        if (read != reading) {
            reading = read;
            channel.config().setAutoRead(read);
        }
        if (!closed && account.isOverLimit()) {
            wakeUp.request();
        }
    }

    private void onTurnEnd() {
        if (ended) {
            return;
        }
        if (waiting) {
            serveInput();
        } else {
            interpreter.onInputDrained();
        }
        boolean wasPaused = output.backlog() > OUTPUT_PAUSE;
        stats.sent(closed ? 0 : output.flush());
        if (!closed && account.isOverLimit()) {
            evict();
        } else if (wasPaused && output.backlog() <= OUTPUT_PAUSE) {
            wakeUp.request();
        }
        closing |= (inputEnded && !waiting) || isDrained();
        if (closing && !interpreter.isBusy() && session.dispatcher().isIdle()) {
            finish();
        }
    }

    private boolean isDrained() {
        return allowance <= 0 && !session.isInTransaction();
    }

    private void onInputEnded() {
        inputEnded = true;
        session.blocked().hangUp();
        wakeUp.request();
        if (ended) {
            channel.close();
        }
    }

    private void evict() {
        if (closed) {
            input.clear();
            closeWhenDone();
            return;
        }
        stats.refused(Refusal.BUFFER_LIMIT);
        log.warn(
                "Closing client {}, which holds {} bytes and so exceeds tipline.limits.client-buffer or total-buffer",
                describe(channel.remoteAddress()),
                account.held());
        if (replies.size() == 0 && output.backlog() == 0) {
            // The error can stand where the next reply is due.
            replies.append(Errors.OUT_OF_BUFFER);
            output.flush();
            closeWhenDone();
            account.retire();
            replies.discardReplies();
            closed = true;
            session.blocked().hangUp();
        } else {
            disconnect();
        }
        input.clear();
    }

    private void dropOutput() {
        closed = true;
        worker.clients().unlist(session);
        account.retire();
        replies.discardReplies();
        output.clear();
    }

    /** Closing over unread input would reset the connection, which can destroy the last replies on their way. */
    private void finish() {
        session.close();
        if (replies.size() > 0 || output.backlog() > 0) {
            stats.sent(closed ? 0 : output.flush());
            if (output.backlog() > 0) {
                return;
            }
        }
        ended = true;
        input.clear();
        account.release(decoderOverhead);
        dropOutput();
        channel.config().setAutoRead(true);
        channel.closeFuture().addListener(gone -> worker.clients().ended());
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(written -> {
            if (inputEnded || !written.isSuccess() || channel.pipeline().get(SslHandler.class) != null) {
                channel.close();
            } else {
                ((DuplexChannel) channel).shutdownOutput();
                loop.schedule(channel::close, CLOSE_LINGER);
            }
        });
    }
}
