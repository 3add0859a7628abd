package dev.tipline.backend;

import static java.util.Objects.requireNonNull;

import dev.tipline.cluster.Node;
import dev.tipline.cluster.Slots;
import dev.tipline.command.Command;
import dev.tipline.command.CrossSlotStrategy;
import dev.tipline.command.Keys;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One request on its way to a node, through as many redirects and retries as it takes. A subclass says what to send and
 * receives the outcome, exactly once. An instance can be used again after that.
 */
public abstract class Call extends Outstanding {
    private static final byte[] NOTHING = {};

    private byte[] bytes = NOTHING;
    private int start;
    private int end;
    private @Nullable Command command;
    int slot;

    /** For fan-out, the node that is meant. */
    @Nullable
    Node pinned;

    @Nullable
    Dispatcher dispatcher;

    @Nullable
    Link link;
    /** CLIENT CACHING, which holds for the next command on a connection. */
    @Nullable
    Request caching;
    /** Null until the first attempt has failed. */
    @Nullable
    Retry retry;

    long sequence;

    /** The bytes must not change until the outcome has arrived. */
    protected final void prepare(byte[] bytes, int start, int end, @Nullable Command command, int slot) {
        if (this.bytes != bytes) {
            this.bytes = bytes;
        }
        this.start = start;
        this.end = end;
        this.command = command;
        this.slot = slot;
    }

    /** Lets go of what would otherwise stay reachable from an instance that waits for reuse. */
    protected final void forget() {
        bytes = NOTHING;
        command = null;
        dispatcher = null;
        link = null;
        retry = null;
    }

    /**
     * The reply, or an error of the proxy's. The bytes are valid only during the call, unless {@link Frames#SHARED}.
     */
    protected abstract void complete(byte[] reply, int from, int to);

    /** Calls of one key each that do this call's work and complete it, for a slot that is half migrated. Or none. */
    protected List<Call> divide() {
        return List.of();
    }

    /** If the error can be cured, starts that; the future says whether the call should be sent again. */
    protected @Nullable CompletableFuture<Boolean> repair(Reply error) {
        return null;
    }

    public final void complete(Reply reply) {
        complete(reply.bytes(), reply.start(), reply.end());
    }

    public final Request request() {
        return Request.parse(bytes, start, end);
    }

    public final @Nullable Command command() {
        return command;
    }

    public final int slot() {
        return slot;
    }

    public final int size() {
        return end - start;
    }

    /** The dispatcher that is sending it. */
    protected final Dispatcher dispatcher() {
        return requireNonNull(dispatcher);
    }

    /** Where it was last sent. */
    public final @Nullable Node node() {
        return link == null ? null : link.node();
    }

    /** Notes that the node has this script. */
    protected final void noteScriptRan(String sha) {
        if (link != null) {
            link.scripts().add(sha);
        }
    }

    Retry retryState() {
        if (retry == null) {
            retry = new Retry();
        }
        return retry;
    }

    /** Whether it is for a node that fan-out can do without. */
    boolean isOptional() {
        return pinned != null && slot == Slots.NONE;
    }

    /** A script can return any error, after it has written. */
    boolean isScript() {
        return command != null && command.crossSlot() == CrossSlotStrategy.NEVER;
    }

    /** A command with keys writes unless it says otherwise; one for all shards only if it says so. */
    boolean writesData() {
        return !isReadOnly()
                && slot != Slots.NONE
                && (pinned == null || (command != null && command.flags().contains("write")));
    }

    List<String> keys() {
        Command known = command;
        if (known == null) {
            return List.of();
        }
        Request request = request();
        return Keys.of(known, request).names(request);
    }

    boolean isReadOnly() {
        return command != null && command.isReadOnly();
    }

    @Override
    void writeTo(Link target) {
        writePreface(target);
        writeBody(target);
    }

    final void writePreface(Link target) {
        if (caching != null) {
            target.write(caching, IGNORED);
        }
        if (retry != null && retry.asking) {
            target.write(Request.ASKING, IGNORED);
        }
    }

    final void writeBody(Link target) {
        target.write(bytes, start, end, this);
    }

    @Override
    void answered(byte[] reply, int from, int to) {
        dispatcher().onReply(this, reply, from, to);
    }

    @Override
    final void lost(Loss loss) {
        dispatcher().onLoss(this, loss);
    }
}
