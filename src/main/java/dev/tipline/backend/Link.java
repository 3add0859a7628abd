package dev.tipline.backend;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tipline.cluster.Member;
import dev.tipline.cluster.Node;
import dev.tipline.cluster.Topology;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.stats.Tally;
import dev.tipline.transport.Loop;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A pipelined connection to one node. Replies come in the order of the requests, so a queue is all that matches them.
 * Confined to its loop.
 */
final class Link implements NodeConnection.Listener {
    /** A link that is silent for this long with requests in flight takes no more, so that they can go elsewhere. */
    private static final long STALL = MILLISECONDS.toNanos(250);

    private static final long KEEP_ALIVE = SECONDS.toNanos(15);
    private static final int MAX_SCRIPTS = 4096;

    private final LinkSet owner;
    private final Backend backend;
    private final Loop loop;
    private final Node node;
    private final Lane lane;
    private final Tally tally;
    private final NodeConnection connection;
    private final ArrayDeque<Outstanding> inFlight = new ArrayDeque<>();
    private final ArrayDeque<Outstanding> waiting = new ArrayDeque<>();
    private final Set<String> scripts = new HashSet<>();
    private final CompletableFuture<Reply> handshake = new CompletableFuture<>();
    /** Sent in part: the rest follows a reply that is in flight, and nothing else may come between. */
    private @Nullable Outstanding holder;

    private long busySince;
    private boolean writable;
    private boolean stalled;
    private boolean closed;

    Link(LinkSet owner, Node node, Lane lane) {
        this.owner = owner;
        this.backend = owner.backend();
        this.loop = backend.loop();
        this.node = node;
        this.lane = lane;
        this.tally = backend.stats().node(node.address().toString());
        this.connection = new NodeConnection(backend, node, this);
        this.busySince = loop.now();
    }

    void open(List<Request> steps) {
        connection.open(steps);
    }

    void send(Outstanding request) {
        if (writable) {
            request.writeTo(this);
        } else {
            waiting.add(request);
        }
    }

    void write(Request request, Outstanding receiver) {
        write(request.bytes(), request.start(), request.end(), receiver);
    }

    void write(byte[] bytes, int from, int to, Outstanding receiver) {
        if (inFlight.isEmpty()) {
            busySince = loop.now();
        }
        if (receiver != Outstanding.IGNORED) {
            receiver.sentAt = loop.now();
        }
        inFlight.add(receiver);
        connection.write(bytes, from, to);
    }

    /** Keeps everything else off the link until {@link #releaseHold}. If it closes meanwhile, the holder is unsent. */
    void holdFor(Outstanding request) {
        holder = request;
        writable = false;
    }

    void releaseHold() {
        holder = null;
        resume();
    }

    @Override
    public void onReady() {
        tally.linksChanged(1);
        handshake.complete(Reply.OK);
        resume();
    }

    @Override
    public void onFrame(byte[] bytes, int from, int to) {
        if (bytes[from] == '>') {
            owner.onPush(Reply.keep(bytes, from, to));
            return;
        }
        Outstanding request = inFlight.poll();
        if (request == null) {
            close("the node sent a reply that nothing asked for");
            return;
        }
        if (request instanceof Call) {
            tally.record(loop.now() - request.sentAt, bytes[from] == '-');
        }
        request.answered(bytes, from, to);
        if (stalled) {
            stalled = false;
            resume();
        }
    }

    @Override
    public void onClosed(String cause, @Nullable Reply refusal) {
        closed = true;
        writable = false;
        boolean wasReady = handshake.isDone();
        tally.linksChanged(wasReady ? -1 : 0);
        owner.onClosed(this, wasReady, refusal);
        int sent = inFlight.size() - connection.unflushed();
        for (Outstanding request = inFlight.poll(); request != null; request = inFlight.poll()) {
            lose(request, new Loss(node, sent-- > 0, cause, null));
        }
        Loss unsent = new Loss(node, false, cause, refusal);
        if (holder != null) {
            waiting.addFirst(holder);
        }
        for (Outstanding request = waiting.poll(); request != null; request = waiting.poll()) {
            request.lost(unsent);
        }
        handshake.complete(unsent.toReply());
    }

    void tick(Topology topology) {
        long now = loop.now();
        if (isIdle() && connection.isReady()) {
            if (node.isRetired()) {
                close("the node has left the cluster");
            } else if (now - connection.lastRead() > KEEP_ALIVE) {
                Question.ask(this, Request.of("PING"));
            }
            return;
        }
        if (now - busySince > STALL && now - connection.lastRead() > STALL) {
            stalled = true;
            writable = false;
            backend.discovery().suspect(null);
            if (isReplaced(topology)) {
                close("the node stopped answering, and the cluster has given it up");
                return;
            }
        }
        expire(now);
    }

    /** A master is waited for, even if marked as failed, until another has its slots: it may be merely slow. */
    private boolean isReplaced(Topology topology) {
        Member member = topology.member(node);
        if (member == null) {
            // It may be so new that only a redirect has named it.
            return loop.now() - busySince > 4 * STALL;
        }
        if (lane == Lane.REPLICA) {
            return member.isFailed() || !node.servesReads();
        }
        return !topology.hasSlots(node) && (member.isFailed() || (!member.isMaster() && lane != Lane.CONTROL));
    }

    /** A request that is given up keeps its place in the queue, so that its late reply reaches nobody else. */
    private void expire(long now) {
        List<Outstanding> sent = takeExpired(inFlight, now, true);
        List<Outstanding> unsent = takeExpired(waiting, now, false);
        boolean allGivenUp = !sent.isEmpty() && inFlight.stream().allMatch(request -> request == Outstanding.IGNORED);
        // A transaction that is given up could leave the connection inside MULTI.
        boolean inDoubt =
                sent.stream().anyMatch(Block.class::isInstance) || (holder != null && now - holder.deadline > 0);
        if (inDoubt || allGivenUp) {
            close(Loss.TIMEOUT);
        }
        sent.forEach(request -> lose(request, new Loss(node, true, Loss.TIMEOUT, null)));
        unsent.forEach(request -> request.lost(new Loss(node, false, Loss.TIMEOUT, null)));
    }

    private static List<Outstanding> takeExpired(ArrayDeque<Outstanding> queue, long now, boolean keepPlaces) {
        List<Outstanding> expired = new ArrayList<>();
        for (int left = queue.size(); left > 0; left--) {
            Outstanding request = queue.remove();
            if (request == Outstanding.IGNORED || now - request.deadline < 0) {
                queue.add(request);
            } else if (expired.add(request) && keepPlaces) {
                queue.add(Outstanding.IGNORED);
            }
        }
        return expired;
    }

    private void lose(Outstanding request, Loss loss) {
        if (request instanceof Call && loss.wasSent()) {
            tally.record(loop.now() - request.sentAt, true);
        }
        request.lost(loss);
    }

    private void resume() {
        stalled &= !inFlight.isEmpty();
        while (canWrite() && !waiting.isEmpty()) {
            waiting.remove().writeTo(this);
        }
        writable = canWrite();
    }

    private boolean canWrite() {
        return connection.isReady() && holder == null && !stalled;
    }

    void close(String cause) {
        connection.close(cause);
    }

    /** Completes with OK, or with the error that a client would get. */
    CompletableFuture<Reply> handshake() {
        return handshake;
    }

    /** Whether the script has run on this connection, which shows that the node has had it since its last restart. */
    boolean hasRun(String sha) {
        return scripts.contains(sha);
    }

    void noteRun(String sha) {
        if (scripts.size() >= MAX_SCRIPTS) {
            scripts.clear();
        }
        scripts.add(sha);
    }

    boolean isIdle() {
        return inFlight.isEmpty() && waiting.isEmpty();
    }

    int load() {
        return inFlight.size() + waiting.size();
    }

    boolean isStalled() {
        return stalled;
    }

    boolean isClosed() {
        return closed;
    }

    Backend backend() {
        return backend;
    }

    Node node() {
        return node;
    }

    Lane lane() {
        return lane;
    }

    Tally tally() {
        return tally;
    }
}
