package dev.tipline.client;

import static java.util.Objects.requireNonNull;

import dev.tipline.cluster.Node;
import dev.tipline.command.Command;
import dev.tipline.command.Handler;
import dev.tipline.command.Keys;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Plan;
import dev.tipline.stats.HotKeys;
import dev.tipline.stats.LoopStats;
import dev.tipline.stats.NotableRequest;
import dev.tipline.transport.Loop;
import dev.tipline.transport.MemoryAccount;
import dev.tipline.transport.OutputBuffer;
import io.netty.channel.Channel;
import java.time.Instant;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Puts one client's replies in the order of its requests, whatever order they come in. */
final class ReplyQueue {
    /** What an exchange takes beside its request and reply. */
    private static final int OVERHEAD = 256;

    private final Worker worker;
    private final Loop loop;
    private final LoopStats stats;
    private final Channel channel;
    private final Supplier<String> clientName;
    private final MemoryAccount account;
    private final Loop.TurnEnd wakeUp;
    private @Nullable OutputBuffer output;
    private @Nullable Exchange head;
    private @Nullable Exchange tail;
    private int size;

    ReplyQueue(
            Worker worker,
            Channel channel,
            Supplier<String> clientName,
            OutputBuffer output,
            MemoryAccount account,
            Loop.TurnEnd wakeUp) {
        this.worker = worker;
        this.loop = worker.backend().loop();
        this.stats = worker.backend().stats();
        this.channel = channel;
        this.clientName = clientName;
        this.output = output;
        this.account = account;
        this.wakeUp = wakeUp;
    }

    /** An exchange that holds the next place. */
    Exchange reserve(boolean silent) {
        Exchange exchange = unplaced(silent);
        place(exchange);
        return exchange;
    }

    /** An exchange that messages can pass, until it is given its {@link #place} just before it completes. */
    Exchange unplaced(boolean silent) {
        Exchange exchange = worker.newExchange();
        exchange.begin(this, loop.now(), silent);
        return exchange;
    }

    void place(Exchange exchange) {
        if (tail == null) {
            head = exchange;
        } else {
            tail.next = exchange;
        }
        tail = exchange;
        size++;
        account.charge(OVERHEAD);
    }

    /** Sends something behind all that is due so far. */
    void append(Reply reply) {
        reserve(false).complete(reply);
    }

    int size() {
        return size;
    }

    /** Nobody is listening any more: replies are dropped from now on. */
    void discardReplies() {
        output = null;
        for (Exchange waiting = head; waiting != null; waiting = waiting.next) {
            account.release(waiting.moveReplyTo(null));
        }
    }

    long now() {
        return loop.now();
    }

    void deliver(Exchange exchange, byte[] reply, int from, int to) {
        if (exchange != head) {
            account.charge(exchange.store(reply, from, output == null ? from : to, channel.alloc()));
            if (account.isOverLimit()) {
                wakeUp.request();
            }
            return;
        }
        if (output != null && to > from) {
            output.write(reply, from, to);
        }
        for (Exchange first = removeFirst(); first != null && first.isDone(); first = removeFirst()) {
            account.release(first.moveReplyTo(output));
        }
        wakeUp.request();
    }

    void count(Exchange exchange, Command command, long nanos, int replySize, boolean isError) {
        stats.command(command.id(), command.name()).record(nanos, isError);
        if (stats.isNotable(nanos, exchange.size(), replySize)) {
            noteExtreme(exchange, command, nanos, replySize);
        }
    }

    private void noteExtreme(Exchange exchange, Command command, long nanos, int replySize) {
        Request request = exchange.request();
        Keys keys = Keys.of(command, request);
        int slot = Plan.slotOf(request, keys);
        Node node = exchange.node() != null || slot < 0
                ? exchange.node()
                : worker.backend().discovery().topology().masterOf(slot);
        stats.note(new NotableRequest(
                Instant.now(),
                command.name(),
                keys.count() == 0 ? "" : request.text(keys.index(0), HotKeys.MAX_KEY_BYTES),
                (ClientConnection.describe(channel.remoteAddress()) + " " + clientName.get()).strip(),
                Objects.toString(node, ""),
                nanos,
                // The size of AUTH would tell the length of a password.
                keys.count() == 0 && command.handler() != Handler.CHANNEL ? 0 : exchange.size(),
                replySize));
    }

    /** Returns the new first one. */
    private @Nullable Exchange removeFirst() {
        Exchange first = requireNonNull(head);
        head = first.next;
        if (head == null) {
            tail = null;
        }
        size--;
        account.release(OVERHEAD);
        first.reset();
        worker.recycle(first);
        return head;
    }
}
