package dev.tipline.backend;

import static java.util.Objects.requireNonNull;

import dev.tipline.cluster.Node;
import dev.tipline.cluster.Shard;
import dev.tipline.cluster.Slots;
import dev.tipline.cluster.Topology;
import dev.tipline.command.Command;
import dev.tipline.command.CrossSlotStrategy;
import dev.tipline.command.ReadFrom;
import dev.tipline.discovery.Discovery;
import dev.tipline.pool.Profile;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Protocol;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.stats.Refusal;
import dev.tipline.transport.Loop;
import dev.tipline.transport.MemoryAccount;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Sends one client's calls, and keeps those of one slot in order whatever the cluster does. Confined to its loop.
 *
 * <p>While all goes well, calls on a slot share a link and need no more. Once one is rejected, or the topology changes,
 * the client sends nothing new until everything in flight has settled. The rejected calls are then sent again, one at a
 * time for each slot.
 */
public final class Dispatcher {
    /** The outcome of a fan-out call to a replica, or a master without slots, that is down. */
    public static final Reply SKIPPED = Errors.notRun("the node is down");

    private final Backend backend;
    private final Loop loop;
    private final Discovery discovery;
    private final ClientLinks links;
    private final MemoryAccount account;
    private final Runnable onSettled;
    private final NodeChooser chooser;
    private final Window window = new Window();
    private Topology topology;
    /** Null unless some call waits. */
    private @Nullable Backlog backlog;

    private @Nullable Request caching;
    private long sequence;
    private int inFlight;
    private int replicaReads;
    private int writes;
    private boolean roundScheduled;
    private boolean mastersOnly;
    private boolean replicasRefused;
    /** A call has run out of time, and the requests behind it have waited as long. */
    private boolean impatient;

    /** @param onSettled is told whenever the last call has completed */
    public Dispatcher(Backend backend, ClientLinks links, MemoryAccount account, Runnable onSettled) {
        this.backend = backend;
        this.loop = backend.loop();
        this.discovery = backend.discovery();
        this.links = links;
        this.account = account;
        this.onSettled = onSettled;
        this.chooser = new NodeChooser(backend.settings());
        this.topology = discovery.topology();
    }

    /** A dispatcher for work that is no one client's, or outlives it. The caller releases its links. */
    public static Dispatcher detached(Backend backend, Profile profile) {
        ClientLinks links = new ClientLinks(backend, () -> {});
        links.use(profile);
        return new Dispatcher(backend, links, backend.loop().memory().newAccount(), () -> {});
    }

    public Backend backend() {
        return backend;
    }

    public ClientLinks links() {
        return links;
    }

    public MemoryAccount account() {
        return account;
    }

    public Protocol protocol() {
        return links.profile().protocol();
    }

    public boolean isIdle() {
        return inFlight == 0 && backlog == null;
    }

    public long callsSent() {
        return sequence;
    }

    /** Whether another command may follow those in flight. A write must not overtake a read on a replica. */
    public boolean accepts(boolean isReadOnly) {
        return backlog == null
                && (inFlight == 0
                        || (inFlight < window.size()
                                && topology == discovery.topology()
                                && (isReadOnly || replicaReads == 0)));
    }

    /** Keeps reads off the replicas, as under WATCH. */
    public void setMastersOnly(boolean mastersOnly) {
        this.mastersOnly = mastersOnly;
    }

    /** All that the client had sent has been taken up, so what comes next has the whole timeout again. */
    public void renewPatience() {
        impatient = false;
    }

    /** Has CLIENT CACHING precede each call from now on; null ends that. */
    public void setCaching(@Nullable Request caching) {
        this.caching = caching;
    }

    public void send(Call call) {
        if (isIdle()) {
            topology = discovery.topology();
        }
        call.dispatcher = this;
        call.sequence = ++sequence;
        call.deadline = backend.deadline();
        call.caching = caching;
        call.retry = null;
        account.charge(call.size());
        // On a migrating slot one key may be refused while another is served, so calls go one at a time.
        if (backlog != null || (inFlight > 0 && discovery.isMigrating(call.slot))) {
            park(call);
        } else {
            route(call);
        }
    }

    /** Sends a request of the proxy's making to a slot's master. */
    public CompletableFuture<Reply> send(Request request, int slot) {
        return submit(new FutureCall(request, null, slot));
    }

    /** The same for a read, which is sent again if its link is lost. */
    public CompletableFuture<Reply> read(Request request, int slot) {
        return submit(new FutureCall(request, backend.table().find(request), slot));
    }

    public CompletableFuture<Reply> submit(FutureCall call) {
        send(call);
        return call.reply();
    }

    /** Sends to one node; or, if that is a master with this slot and fails over, to its successor. */
    public CompletableFuture<Reply> sendTo(Node node, int slot, Request request, @Nullable Command command) {
        FutureCall call = new FutureCall(request, command, slot);
        call.pinned = node;
        return submit(call);
    }

    /** The master that serves a slot or, for {@link Slots#NONE}, this client's commands without keys. */
    public @Nullable Node masterOf(int slot) {
        return slot == Slots.NONE
                ? chooser.ownMaster(discovery.topology())
                : discovery.topology().masterOf(slot);
    }

    public List<Node> writtenNodes() {
        return chooser.writes().nodes();
    }

    public @Nullable String keyWrittenTo(Node node) {
        return chooser.writes().exampleKey(node);
    }

    public void noteWrite(Node node) {
        chooser.writes().note(node, null, discovery.topology(), loop.now());
    }

    public void forgetWrites(Node node) {
        chooser.writes().forget(node);
    }

    private void route(Call call) {
        Shard shard = call.slot == Slots.NONE ? null : topology.shardOf(call.slot);
        Node node = target(call, shard);
        boolean isReplica = false;
        ReadFrom mode = chooser.readFrom(call);
        if (mode != ReadFrom.MASTER && shard != null && mayUseReplica(call)) {
            node = chooser.reader(shard, mode, topology, loop.now());
            if (node == null) {
                finish(call, Errors.NO_REPLICA);
                return;
            }
            isReplica = node != shard.master().node();
        }
        if (isOptional(call) && (node == null || !topology.isHealthy(node) || node.isBackingOff(loop.now()))) {
            finish(call, SKIPPED);
        } else if (node == null) {
            discovery.suspect(null);
            retryLater(call, "no node serves slot " + call.slot, null, false);
        } else if (node.isBackingOff(loop.now()) || (impatient && !node.isReachable())) {
            discovery.suspect(null);
            retryLater(call, "node " + node + ": " + node.lastFailure(), null, false);
        } else {
            transmit(call, node, isReplica);
        }
    }

    private @Nullable Node target(Call call, @Nullable Shard shard) {
        if (call.retry != null && call.retry.target != null) {
            return call.retry.target;
        }
        if (call.pinned != null && (shard == null || topology.isMaster(call.pinned))) {
            return call.pinned;
        }
        return call.slot == Slots.NONE
                ? chooser.ownMaster(topology)
                : shard == null ? null : shard.master().node();
    }

    /** A replica lacks what is still being written, and does not know which keys of a migrating slot have left. */
    private boolean mayUseReplica(Call call) {
        return !mastersOnly
                && !replicasRefused
                && writes == 0
                && links.tracker() == null
                && call.pinned == null
                && (call.retry == null || call.retry.target == null)
                && !discovery.isMigrating(call.slot);
    }

    private static boolean isOptional(Call call) {
        return call.pinned != null && call.slot == Slots.NONE;
    }

    private void transmit(Call call, Node node, boolean isReplica) {
        Link link = links.linkFor(call, node, isReplica);
        call.link = link;
        addInFlight(1);
        replicaReads += isReplica ? 1 : 0;
        writes += call.isReadOnly() ? 0 : 1;
        noteIfWrite(call, node);
        link.send(call);
    }

    private void noteIfWrite(Call call, Node node) {
        if (!call.isReadOnly() && call.slot != Slots.NONE && (call.pinned == null || isFlaggedWrite(call))) {
            chooser.writes().note(node, call, topology, loop.now());
        }
    }

    private static boolean isFlaggedWrite(Call call) {
        Command command = call.command();
        return command != null && command.flags().contains("write");
    }

    void onReply(Call call, byte[] bytes, int from, int to) {
        Link link = land(call);
        window.onReply(to - from);
        if (bytes[from] != '-' || !retriesAfter(call, link, Reply.keep(bytes, from, to))) {
            noteIfWrite(call, link.node());
            if (backlog != null) {
                backlog.noteRan(call);
            }
            account.release(call.size());
            boolean untracked = call.caching != null && call.retry != null && call.retry.asking;
            call.complete(bytes, from, to);
            Tracker tracker = untracked ? links.tracker() : null;
            if (tracker != null) {
                // ASKING has cancelled CLIENT CACHING, so no invalidation would ever come.
                tracker.onGap();
            }
        }
        settle();
    }

    private boolean retriesAfter(Call call, Link link, Reply error) {
        Rejection rejection = Rejection.of(error);
        if (rejection == null) {
            return repairs(call, error);
        }
        if (rejection.isRedirect() && rejection.slot() != call.slot && isScript(call)) {
            return false;
        }
        if (isOptional(call) && rejection.kind() == Rejection.Kind.UNAVAILABLE) {
            finish(call, SKIPPED);
            return true;
        }
        if (link.lane() == Lane.REPLICA && !rejection.isRedirect()) {
            link.node().setServesReads(false);
        }
        if (rejection.isRedirect()) {
            link.tally().redirected();
        }
        Node next = rejection.report(discovery, link.node(), call.slot);
        List<Call> pieces = rejection.kind() == Rejection.Kind.TRY_AGAIN ? call.divide() : List.of();
        if (pieces.isEmpty()) {
            retryLater(call, rejection.describe(error), next, rejection.kind() == Rejection.Kind.ASK);
        } else {
            replace(call, pieces);
        }
        return true;
    }

    /** A script can return any error, after it has written. */
    private static boolean isScript(Call call) {
        Command command = call.command();
        return command != null && command.crossSlot() == CrossSlotStrategy.NEVER;
    }

    private boolean repairs(Call call, Reply error) {
        Retry before = call.retry;
        CompletableFuture<Boolean> repair = call.repair(error);
        if (repair == null) {
            return false;
        }
        addInFlight(1);
        retryLater(call, error.text(), call.node(), before != null && before.asking);
        Retry retry = requireNonNull(call.retry);
        retry.ifOvertaken = error;
        repair.whenComplete((repaired, failure) -> {
            if (failure != null || !repaired) {
                retry.verdict = error;
            }
            addInFlight(-1);
            settle();
        });
        return true;
    }

    /** The pieces take the call's place in the order. */
    private void replace(Call call, List<Call> pieces) {
        account.release(call.size());
        for (Call piece : pieces) {
            piece.dispatcher = this;
            piece.sequence = call.sequence;
            piece.deadline = call.deadline;
            piece.caching = call.caching;
            piece.retry = new Retry();
            account.charge(piece.size());
        }
        backlog().addAll(pieces);
    }

    void onLoss(Call call, Loss loss) {
        Link link = land(call);
        boolean expired = loop.now() - call.deadline >= 0;
        if (loss.refusal() != null && link.lane() != Lane.ORDINARY && mayFallBack(call, link, loss)) {
            retryLater(call, loss.cause(), null, call.retry != null && call.retry.asking);
        } else if (link.lane() == Lane.REPLICA && !expired && loss.refusal() == null) {
            link.node().setServesReads(false);
            retryLater(call, "node " + loss.node() + ": " + loss.cause(), null, false);
        } else if (isOptional(call) && !discovery.topology().isHealthy(loss.node())) {
            finish(call, SKIPPED);
        } else if (loss.refusal() == null && !expired && (!loss.wasSent() || call.isReadOnly())) {
            retryLater(call, "node " + loss.node() + ": " + loss.cause(), null, false);
            requireNonNull(call.retry).ifOvertaken = loss.toReply();
        } else {
            if (backlog != null && loss.wasSent()) {
                backlog.noteRan(call);
            }
            impatient |= expired;
            backend.stats().refused(expired ? Refusal.TIMEOUT : Refusal.CONNECTION_LOST);
            finish(call, loss.toReply());
        }
        settle();
    }

    /** A user who may not read from replicas, or whose password has changed, still has its ordinary link to the master. */
    private boolean mayFallBack(Call call, Link link, Loss loss) {
        if (link.lane() == Lane.REPLICA) {
            replicasRefused = chooser.readFrom(call) != ReadFrom.REPLICA;
            return replicasRefused;
        }
        return loss.toReply() == Errors.CREDENTIALS_REFUSED;
    }

    private Link land(Call call) {
        Link link = requireNonNull(call.link);
        addInFlight(-1);
        replicaReads -= link.lane() == Lane.REPLICA ? 1 : 0;
        writes -= call.isReadOnly() ? 0 : 1;
        return link;
    }

    private void addInFlight(int change) {
        int before = inFlight;
        inFlight += change;
        if (before == 0 || inFlight == 0) {
            loop.addBusyClients(change);
        }
    }

    private void finish(Call call, Reply reply) {
        account.release(call.size());
        call.complete(reply);
    }

    private void retryLater(Call call, String cause, @Nullable Node target, boolean asking) {
        if (call.retry == null) {
            call.retry = new Retry();
        }
        call.retry.schedule(loop.now(), cause, target, asking);
        if (impatient && target == null) {
            call.retry.verdict = Errors.timedOut(cause);
        }
        park(call);
    }

    private void park(Call call) {
        if (call.retry == null) {
            call.retry = new Retry();
        }
        backlog().add(call);
        scheduleRound();
    }

    private Backlog backlog() {
        if (backlog == null) {
            backlog = new Backlog();
        }
        return backlog;
    }

    private void settle() {
        if (inFlight > 0) {
            return;
        }
        if (backlog != null && backlog.isEmpty()) {
            backlog = null;
        }
        if (backlog == null) {
            onSettled.run();
        } else {
            scheduleRound();
        }
    }

    private void scheduleRound() {
        if (inFlight == 0 && !roundScheduled) {
            roundScheduled = true;
            loop.execute(this::round);
        }
    }

    private void round() {
        roundScheduled = false;
        Backlog waiting = backlog;
        if (inFlight > 0 || waiting == null) {
            return;
        }
        topology = discovery.topology();
        List<Call> due = waiting.takeDue(loop.now());
        if (due.isEmpty() && !waiting.isEmpty()) {
            roundScheduled = true;
            loop.schedule(this::round, waiting.nanosUntilDue(loop.now()));
            return;
        }
        due.forEach(this::resend);
        settle();
    }

    private void resend(Call call) {
        Retry retry = requireNonNull(call.retry);
        if (retry.verdict != null) {
            finish(call, retry.verdict);
        } else if (loop.now() - call.deadline >= 0) {
            impatient = true;
            backend.stats().refused(Refusal.TIMEOUT);
            finish(call, Errors.timedOut(retry.cause));
        } else {
            route(call);
        }
    }
}
