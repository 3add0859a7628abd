package dev.tipline.crossslot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Block;
import dev.tipline.backend.FutureCall;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Futures;
import dev.tipline.routing.SplitRequest;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Pops from the first key that has something. Each pop is the command itself with that one key, so it is atomic. */
final class FirstKey {
    private final Job job;
    private final SplitRequest byKey;
    private boolean validated;

    FirstKey(Job job) {
        this.job = job;
        this.byKey = SplitRequest.byKey(
                job.command(), job.request(), job.keys(), job.dispatcher().account());
    }

    /** A null if all keys are empty. */
    CompletableFuture<Reply> attempt() {
        return Futures.each(job.keys().names(job.request()), key -> job.onKey("EXISTS", key))
                .thenCompose(counts -> {
                    // The first time, the first key is tried in any case, so that the server sees the other arguments.
                    List<Integer> candidates = IntStream.range(0, counts.size())
                            .filter(nth -> counts.get(nth).asLong() != 0 || (nth == 0 && !validated))
                            .boxed()
                            .toList();
                    validated = true;
                    return popFrom(candidates.iterator(), counts);
                });
    }

    private CompletableFuture<Reply> popFrom(Iterator<Integer> candidates, List<Reply> counts) {
        if (!candidates.hasNext()) {
            return completedFuture(job.protocol().nullArray());
        }
        int nth = candidates.next();
        if (Errors.isFromProxy(counts.get(nth))) {
            return completedFuture(Errors.notRun(Errors.causeOf(counts.get(nth))));
        }
        return withoutBlocking(job, byKey.request(nth), byKey.slot(nth))
                .thenCompose(reply -> reply.isNull() ? popFrom(candidates, counts) : completedFuture(reply));
    }

    /** Inside a transaction, a blocking command answers at once. */
    static CompletableFuture<Reply> withoutBlocking(Job job, Request request, int slot) {
        if (!job.command().blocking().appliesTo(request)) {
            return job.dispatcher().submit(new FutureCall(request, job.command(), slot));
        }
        Block block = job.command().isReadOnly()
                ? Block.reading(List.of(request), slot)
                : Block.executing(List.of(request), slot);
        return Futures.asReply(() -> job.dispatcher()
                .submit(block)
                .thenApply(reply -> block.results(reply).get(0)));
    }
}
