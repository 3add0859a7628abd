package dev.tipline.crossslot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Block;
import dev.tipline.cluster.Slots;
import dev.tipline.command.CrossSlotStrategy;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * Moves an element or a whole key to another slot, in three atomic steps. The command itself first moves it to a
 * {@link Parcel} beside the source, which settles every race for it. A copy of the parcel is then delivered with the
 * same command beside the destination. Last, the parcel is deleted, or put back if the delivery failed. So at every
 * moment the data is in the cluster, and never only in the proxy.
 */
final class Move {
    private static final Reply WRONG_TYPE =
            Reply.error("WRONGTYPE Operation against a key holding the wrong kind of value");

    private final Job job;
    private final CrossSlotStrategy strategy;
    private final String source;
    private final String destination;

    Move(Job job) {
        this.job = job;
        this.strategy = job.command().crossSlot();
        this.source = job.key(0);
        this.destination = job.key(1);
    }

    CompletableFuture<Reply> run() {
        job.release();
        return Parcel.recoverOverdue(job.dispatcher(), source)
                .thenCompose(recovered -> Futures.each(List.of(source, destination), key -> job.onKey("TYPE", key)))
                .thenCompose(types -> start(
                        types.get(0).orThrow().text(), types.get(1).orThrow().text()));
    }

    /** What is sure to fail is not begun, since the source would lack its data for a moment. */
    private CompletableFuture<Reply> start(String sourceType, String destinationType) {
        boolean destinationExists = !destinationType.equals("none");
        if (sourceType.equals("none")) {
            // The server has the right reply for a missing source, and for any mistake in the arguments.
            return Gather.runBeside(job, destination, Map.of(source, Snapshot.ABSENT));
        }
        if (strategy == CrossSlotStrategy.MOVE_NEW_KEY && destinationExists) {
            return completedFuture(Reply.integer(0));
        }
        if (movesWholeKey()) {
            return Snapshot.take(job, List.of(source)).thenCompose(withinLimit -> {
                job.release();
                return claim(newParcel());
            });
        }
        return destinationExists && !destinationType.equals(sourceType)
                ? completedFuture(WRONG_TYPE)
                : claim(newParcel());
    }

    private CompletableFuture<Reply> claim(Parcel parcel) {
        if (job.isCalledOff()) {
            return completedFuture(job.protocol().nullArray());
        }
        List<Request> steps =
                new ArrayList<>(List.of(job.request().with(job.keys().index(1), parcel.name())));
        steps.addAll(Snapshot.questions(job, parcel.name()));
        steps.addAll(parcel.registration());
        Block block = Block.executing(steps, Slots.of(source));
        return job.dispatcher().submit(block).thenCompose(reply -> {
            if (Errors.isOutcomeUnknown(reply)) {
                return giveUp(parcel, Errors.notRun("'" + destination + "' is unchanged: " + Errors.causeOf(reply)));
            }
            if (reply.equals(Errors.REPLY_TOO_LARGE)) {
                return giveUp(parcel, Errors.notRun("its value is more than the proxy has memory for"));
            }
            List<Reply> results = block.results(reply);
            if (results.get(1).isNull()) {
                return parcel.delete(job.dispatcher()).thenApply(done -> results.get(0));
            }
            return Futures.asReply(() -> Gather.runBeside(
                            job, destination, Map.of(source, Snapshot.of(job, results.get(1), results.get(2)))))
                    .thenCompose(delivery -> settle(parcel, delivery));
        });
    }

    private CompletableFuture<Reply> settle(Parcel parcel, Reply delivery) {
        if (Errors.isOutcomeUnknown(delivery)) {
            return giveUp(
                    parcel,
                    Errors.proxy("the data stays in '" + source + "', and may also be in '" + destination + "': "
                            + Errors.causeOf(delivery)));
        }
        boolean declined = delivery.isError() || (strategy == CrossSlotStrategy.MOVE_NEW_KEY && delivery.asLong() == 0);
        return declined
                ? giveUp(parcel, delivery)
                : parcel.delete(job.dispatcher()).thenApply(done -> delivery);
    }

    private CompletableFuture<Reply> giveUp(Parcel parcel, Reply reply) {
        return parcel.putBack(job.dispatcher())
                .thenApply(back -> back
                        ? reply
                        : Errors.proxy("the move failed, and what it took from '" + source + "' is in '" + parcel.name()
                                + "' until it can be put back: " + Errors.causeOf(reply)));
    }

    private Parcel newParcel() {
        Parcel.Kind kind = movesWholeKey()
                ? Parcel.Kind.KEY
                : strategy == CrossSlotStrategy.MOVE_MEMBER
                        ? Parcel.Kind.MEMBER
                        : job.request().is(job.optionsStart(), "LEFT") ? Parcel.Kind.LEFT : Parcel.Kind.RIGHT;
        return Parcel.create(
                source, kind, job.dispatcher().backend().settings().timeout().multipliedBy(3));
    }

    private boolean movesWholeKey() {
        return strategy == CrossSlotStrategy.MOVE_KEY || strategy == CrossSlotStrategy.MOVE_NEW_KEY;
    }
}
