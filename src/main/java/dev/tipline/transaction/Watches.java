package dev.tipline.transaction;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Block;
import dev.tipline.backend.Dispatcher;
import dev.tipline.backend.LeasedCall;
import dev.tipline.backend.Rejection;
import dev.tipline.cluster.Node;
import dev.tipline.cluster.Slots;
import dev.tipline.crossslot.CrossSlotMode;
import dev.tipline.pool.ConnectionLostException;
import dev.tipline.pool.Lease;
import dev.tipline.pool.Profile;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Futures;
import dev.tipline.stats.Refusal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One client's WATCH: a leased connection for each watched slot, on which that slot's block then runs. Whenever the
 * proxy cannot vouch for a watch, because its connection was lost or its slot has moved, EXEC fails as if the key had
 * changed.
 */
public final class Watches {
    private static final int MAX_SLOTS = 64;

    private final Dispatcher dispatcher;
    private final CrossSlotMode mode;
    private final Map<Integer, Watch> bySlot = new LinkedHashMap<>();
    private boolean broken;

    private record Watch(Lease lease, boolean asking, Profile profile) {}

    public Watches(Dispatcher dispatcher, CrossSlotMode mode) {
        this.dispatcher = dispatcher;
        this.mode = mode;
    }

    public CompletableFuture<Reply> watch(Request request) {
        Map<Integer, List<String>> keys = request.words().stream().skip(1).collect(Collectors.groupingBy(Slots::of));
        long slots = Stream.concat(keys.keySet().stream(), bySlot.keySet().stream())
                .distinct()
                .count();
        if (slots > 1 && mode != CrossSlotMode.ALL) {
            dispatcher.backend().stats().refused(Refusal.CROSS_SLOT);
            return completedFuture(Errors.crossSlot("all"));
        }
        if (slots > MAX_SLOTS) {
            return completedFuture(Errors.notRun("a client can watch keys in at most " + MAX_SLOTS + " slots"));
        }
        dispatcher.setMastersOnly(true);
        return Futures.each(keys.entrySet(), entry -> {
                    entry.getValue().add(0, request.text(0));
                    return watchOn(entry.getKey(), Request.of(entry.getValue()));
                })
                .thenApply(replies -> Reply.firstError(replies).orElse(Reply.OK));
    }

    public boolean isEmpty() {
        return bySlot.isEmpty();
    }

    /** A connection goes back to its pool only once it has confirmed that it watches nothing. */
    public void clear() {
        for (Watch watch : bySlot.values()) {
            exchange(watch, List.of(Request.of("UNWATCH")))
                    .whenComplete((replies, failure) ->
                            end(watch, failure == null && !replies.get(0).isError()));
        }
        bySlot.clear();
        broken = false;
        dispatcher.setMastersOnly(false);
    }

    /** The one watched slot, {@link Slots#NONE} or {@link Slots#SEVERAL}. */
    int slot() {
        return bySlot.size() > 1
                ? Slots.SEVERAL
                : bySlot.keySet().stream().findFirst().orElse(Slots.NONE);
    }

    Set<Integer> slots() {
        return bySlot.keySet();
    }

    boolean covers(int slot) {
        return bySlot.containsKey(slot);
    }

    /** Also if the client has since changed its user or protocol, which the watching connection cannot follow. */
    boolean isBroken() {
        return broken
                || bySlot.entrySet().stream()
                        .anyMatch(entry -> !entry.getValue().profile().equals(dispatcher.profile())
                                || (!entry.getValue().asking()
                                        && dispatcher.masterOf(entry.getKey())
                                                != entry.getValue().lease().node()));
    }

    /** Ends the watches on all other slots, and says whether their keys were unchanged. */
    CompletableFuture<Boolean> confirmAllBut(int kept) {
        List<Integer> others =
                bySlot.keySet().stream().filter(slot -> slot != kept).toList();
        return Futures.each(others, slot -> execute(slot, List.of()))
                .thenApply(outcomes ->
                        outcomes.stream().allMatch(outcome -> outcome.reply().isAggregate()));
    }

    /** Runs a block under the slot's watch, and ends that. The commands follow only once MULTI has been accepted. */
    CompletableFuture<Outcome> execute(int slot, List<Request> commands) {
        Watch watch = requireNonNull(bySlot.remove(slot));
        Outcome changed = new Outcome(dispatcher.protocol().nullArray(), List.of(), null);
        return send(watch, Request.MULTI).thenCompose(opened -> {
            if (opened.isEmpty() || opened.get().isError()) {
                end(watch, false);
                return completedFuture(opened.map(refusal -> new Outcome(refusal, List.of(), null))
                        .orElse(changed));
            }
            List<Request> block = Stream.concat(commands.stream(), Stream.of(Request.of("EXEC")))
                    .toList();
            Node node = watch.lease().node();
            dispatcher.noteWrite(node);
            return exchange(watch, block).handle((replies, failure) -> {
                end(watch, failure == null && Block.endsTransaction(replies.get(commands.size())));
                if (failure != null) {
                    return new Outcome(lossOf(node, failure), List.of(), null);
                }
                boolean rejected = replies.stream().anyMatch(reply -> Rejection.of(reply) != null);
                if (rejected) {
                    dispatcher.backend().discovery().suspect(node);
                }
                return rejected
                        ? changed
                        : new Outcome(replies.get(commands.size()), replies.subList(0, commands.size()), node);
            });
        });
    }

    private static Reply lossOf(Node node, Throwable failure) {
        return failure.getCause() instanceof ConnectionLostException
                ? Errors.outcomeUnknown("node " + node + ": " + ConnectionLostException.describe(failure))
                : ErrorReplyException.replyFor(failure);
    }

    private CompletableFuture<Reply> watchOn(int slot, Request request) {
        Watch existing = bySlot.get(slot);
        if (existing != null) {
            return send(existing, request).thenApply(reply -> {
                boolean lost = reply.isEmpty() || Rejection.of(reply.get()) != null;
                broken |= lost;
                return lost ? Reply.OK : reply.get();
            });
        }
        return new LeasedCall(dispatcher, slot, () -> List.of(request), false)
                .start()
                .thenApply(outcome -> {
                    Lease lease = outcome.lease();
                    if (lease != null && outcome.reply().isError()) {
                        lease.release();
                    } else if (lease != null) {
                        bySlot.put(slot, new Watch(lease, outcome.asking(), dispatcher.profile()));
                    }
                    return outcome.reply();
                });
    }

    /** Empty if the connection is lost. */
    private CompletableFuture<Optional<Reply>> send(Watch watch, Request request) {
        return exchange(watch, watch.asking() ? List.of(Request.ASKING, request) : List.of(request))
                .handle((replies, failure) ->
                        failure == null ? Optional.of(replies.get(replies.size() - 1)) : Optional.empty());
    }

    private CompletableFuture<List<Reply>> exchange(Watch watch, List<Request> requests) {
        return watch.lease().exchange(requests, dispatcher.backend().settings().timeout());
    }

    private static void end(Watch watch, boolean clean) {
        if (clean) {
            watch.lease().release();
        } else {
            watch.lease().discard();
        }
    }
}
