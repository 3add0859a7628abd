package dev.tipline.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Backend;
import dev.tipline.backend.Dispatcher;
import dev.tipline.cluster.Slots;
import dev.tipline.command.Command;
import dev.tipline.command.Handler;
import dev.tipline.command.Keys;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Frames;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Futures;
import dev.tipline.routing.Plan;
import dev.tipline.routing.Script;
import dev.tipline.routing.SplitCall;
import dev.tipline.routing.SplitRequest;
import dev.tipline.stats.HotKeys;
import dev.tipline.transaction.Transaction;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Decides when and how each of a client's requests runs. Ordinary ones are pipelined straight to their nodes. Any other
 * runs alone: it starts when all before it have their replies, and the next starts when it has its own. That is what
 * keeps the order across links, leases and streams.
 */
final class Interpreter {
    private static final int MAX_QUEUED_REPLIES = 2048;

    private final Session session;
    private final ReplyQueue replies;
    private final Worker worker;
    private final Backend backend;
    private final Dispatcher dispatcher;
    private final HotKeys hotKeys;
    private final Gatekeeper gatekeeper;
    private final Overlaps overlaps = new Overlaps();
    /** Whether the client is in no mode that changes what an ordinary command does. */
    private boolean plain;

    private boolean busy;
    private boolean keyedInFlight;
    private boolean hasLookedUp;

    Interpreter(Session session, ReplyQueue replies) {
        this.session = session;
        this.replies = replies;
        this.worker = session.worker();
        this.backend = worker.backend();
        this.dispatcher = session.dispatcher();
        this.hotKeys = backend.stats().hotKeys();
        this.gatekeeper = new Gatekeeper(session);
    }

    boolean isBusy() {
        return busy;
    }

    /** Finds out whether the client needs a password, before any of its input is looked at. */
    void admit() {
        pauseFor(session.login().admit());
    }

    /** Takes the request, or returns false to be offered it again after the next wake-up. */
    boolean accept(Request request) {
        Command command = backend.table().find(request);
        session.touch(command);
        if (plain
                && command != null
                && command.acceptsArgumentCount(request.count())
                && mayPipeline(command, request)) {
            if (!dispatcher.accepts(command.isReadOnly()) || replies.size() >= MAX_QUEUED_REPLIES) {
                return false;
            }
            if (dispatcher.isIdle()) {
                overlaps.clear();
            }
            if (command.isOrdinary() ? pipelineByKeys(command, request) : pipelineByHandler(command, request)) {
                hasLookedUp = false;
                return true;
            }
        }
        return dispatcher.isIdle() && acceptAlone(command, request);
    }

    /** A client that waits for its QUEUED replies before it sends EXEC must get them. */
    void onInputDrained() {
        dispatcher.renewPatience();
        if (plain || busy) {
            return;
        }
        session.login().mayTryAgain();
        Transaction transaction = session.transaction();
        if (transaction != null && transaction.needsVerifying()) {
            pauseFor(transaction.verify());
        }
    }

    private static boolean mayPipeline(Command command, Request request) {
        return request.size() < Frames.LARGE && !command.blocking().appliesTo(request);
    }

    private boolean pipelineByKeys(Command command, Request request) {
        if (command.onlyKey() > 0 && overlaps.isEmpty()) {
            int slot = Slots.of(request, command.onlyKey());
            sample(request, command.onlyKey());
            return forward(command, request, slot, null);
        }
        Keys keys = worker.findKeys(command, request);
        if (!keys.isCertain()) {
            return false;
        }
        int slot = Plan.slotOf(request, keys);
        if (slot == Slots.NONE) {
            return forwardWithoutKeys(command, request, slot);
        }
        if (slot == Slots.SEVERAL && !maySplitAtOnce(command, request, keys)) {
            return false;
        }
        if (!overlaps.admits(command, request, keys, slot != Slots.SEVERAL)) {
            return false;
        }
        sample(request, keys);
        return slot == Slots.SEVERAL ? split(command, request, keys) : forward(command, request, slot, null);
    }

    /** A script runs alone if it may publish, or if its node may have to be given it first. */
    private boolean pipelineByHandler(Command command, Request request) {
        Handler handler = command.handler();
        if (handler != Handler.CHANNEL
                && handler != Handler.EVAL
                && handler != Handler.EVALSHA
                && handler != Handler.FCALL) {
            return false;
        }
        Keys keys = worker.findKeys(command, request);
        Plan plan = Plan.of(command, request, keys);
        if (plan.route() != Plan.Route.ONE_NODE || !keys.isCertain()) {
            return false;
        }
        Script script = worker.clients().scripts().of(command, request);
        boolean mayBeMissing = script != null
                && handler == Handler.EVALSHA
                && !dispatcher.links().hasRun(script.sha(), dispatcher.masterOf(plan.slot()));
        // A report on channels has the proxy's own taken out, and a PUBLISH may have to wait for a script's message.
        boolean needsCare = handler == Handler.CHANNEL
                && (command.isSubcommand() || session.publishOrder().isPending());
        if (mayBeMissing
                || needsCare
                || (script != null && script.publishes())
                || !overlaps.admits(command, request, keys, true)) {
            return false;
        }
        sample(request, keys);
        return keys.count() == 0
                ? forwardWithoutKeys(command, request, plan.slot())
                : forward(command, request, plan.slot(), script);
    }

    /** It waits for earlier commands with keys: whoever hears a PUBLISH must find what was written before it. */
    private boolean forwardWithoutKeys(Command command, Request request, int slot) {
        if (keyedInFlight && !dispatcher.isIdle()) {
            return false;
        }
        forward(command, request, slot, null);
        keyedInFlight = false;
        return true;
    }

    private boolean forward(Command command, Request request, int slot, @Nullable Script script) {
        Exchange exchange = replies.reserve(session.replyMode().silencesNext());
        exchange.carry(command, request, slot);
        if (script != null) {
            exchange.setScript(script);
        }
        keyedInFlight = true;
        dispatcher.send(exchange);
        return true;
    }

    /** A named user's write is first checked as a whole, so that a key it may not touch stops all of it. */
    private boolean maySplitAtOnce(Command command, Request request, Keys keys) {
        return Plan.of(command, request, keys).route() == Plan.Route.SPLIT
                && (command.isReadOnly() || session.login().isDefaultUser());
    }

    private boolean split(Command command, Request request, Keys keys) {
        Exchange exchange = replies.reserve(session.replyMode().silencesNext());
        exchange.carry(command, request, Slots.SEVERAL);
        keyedInFlight = true;
        try {
            SplitRequest parts = SplitRequest.bySlot(command, request, keys, dispatcher.account());
            if (parts.parts() < keys.count()) {
                overlaps.add(command, request, keys);
            }
            new SplitCall(command, parts, dispatcher.account(), exchange).send(dispatcher);
        } catch (ErrorReplyException malformed) {
            exchange.complete(ErrorReplyException.replyFor(malformed));
        }
        return true;
    }

    private void sample(Request request, Keys keys) {
        for (int nth = 0; nth < keys.count(); nth++) {
            sample(request, keys.index(nth));
        }
    }

    private void sample(Request request, int keyIndex) {
        if (hotKeys.isDue()) {
            hotKeys.sample(request.text(keyIndex, HotKeys.MAX_KEY_BYTES), Slots.of(request, keyIndex));
        }
    }

    private boolean acceptAlone(@Nullable Command command, Request request) {
        if (session.login().needsAdmission()) {
            admit();
            return false;
        }
        if (command == null && !hasLookedUp && gatekeeper.mayBeNew(request)) {
            hasLookedUp = true;
            pauseFor(backend.onLoop(
                    backend.discovery().catalog().lookFor(request.text(0, 64).toLowerCase(Locale.ROOT))));
            return false;
        }
        hasLookedUp = false;
        Reply refusal = gatekeeper.refusal(command, request);
        if (command != null && refusal == null) {
            sample(request, worker.findKeys(command, request));
            serve(command, request.keep());
            return true;
        }
        Exchange exchange = replies.reserve(session.replyMode().silencesNext());
        if (command != null && command.acceptsArgumentCount(request.count())) {
            exchange.carry(command, request, Slots.NONE);
        }
        exchange.complete(requireNonNull(refusal));
        plain = session.isPlain();
        return true;
    }

    private void serve(Command command, Request request) {
        Transaction transaction = session.transaction();
        boolean queues = transaction != null && !Gatekeeper.controlsTransaction(command);
        boolean waits = !queues && Services.letsMessagesPass(command, request);
        Exchange exchange = waits
                ? replies.unplaced(session.replyMode().silencesNext())
                : replies.reserve(session.replyMode().silencesNext());
        exchange.carry(command, request, Slots.NONE);
        if (waits || queues) {
            exchange.leaveUntimed();
        }
        if (transaction != null && queues) {
            pauseFor(backend.onLoop(Plan.resolve(command, request, backend.discovery()))
                    .handle((plan, failure) -> {
                        if (failure != null) {
                            transaction.abort();
                        }
                        return (failure == null
                                        ? transaction.queue(command, request, plan)
                                        : completedFuture(ErrorReplyException.replyFor(failure)))
                                .thenAccept(exchange::complete);
                    }));
            return;
        }
        // The dispatcher charges what it sends, but a request that waits is held elsewhere.
        long held = waits ? request.size() : 0;
        dispatcher.account().charge(held);
        pauseFor(Futures.asReply(() -> session.services().serve(command, request))
                .thenAccept(reply -> {
                    dispatcher.account().release(held);
                    if (waits) {
                        replies.place(exchange);
                    }
                    if (command.handler() == Handler.CLIENT_REPLY || command.handler() == Handler.RESET) {
                        exchange.setSilent(session.replyMode().isOff());
                    }
                    if (command.handler().changesSubscriptions() && !reply.isError()) {
                        exchange.setSilent(false);
                    }
                    session.afterCommand(command);
                    exchange.complete(reply);
                }));
    }

    private void pauseFor(CompletableFuture<?> work) {
        busy = true;
        work.whenComplete((result, failure) -> {
            if (failure != null) {
                ErrorReplyException.replyFor(failure);
                session.connection().disconnect();
            }
            busy = false;
            plain = session.isPlain();
            session.connection().wake();
        });
    }
}
