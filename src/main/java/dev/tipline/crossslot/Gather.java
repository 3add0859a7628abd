package dev.tipline.crossslot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Block;
import dev.tipline.cluster.Slots;
import dev.tipline.command.KeySpec;
import dev.tipline.command.Keys;
import dev.tipline.discovery.CommandCatalog;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Futures;
import dev.tipline.routing.TemporaryKeys;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Brings copies of the keys that a command only reads into the slot of the one that it writes, and has the server run
 * it there. The copies are made and deleted inside the command's own transaction, so nobody can see them.
 */
final class Gather {
    private Gather() {}

    /** Which key's slot the command can run in, or -1 if it changes more than one key. */
    static int hostKey(Keys keys) {
        int[] changed = IntStream.range(0, keys.count())
                .filter(nth -> keys.spec(nth).access() != KeySpec.Access.READ)
                .toArray();
        return changed.length > 1 ? -1 : changed.length == 1 ? changed[0] : 0;
    }

    static CompletableFuture<Reply> run(Job job) {
        String host = job.key(hostKey(job.keys()));
        Map<Integer, List<String>> foreign =
                job.keys().names(job.request()).stream().distinct().collect(Collectors.groupingBy(Slots::of));
        foreign.remove(Slots.of(host));
        return Futures.each(foreign.values(), keys -> Snapshot.take(job, keys)).thenCompose(bySlot -> {
            Map<String, Snapshot> snapshots = new HashMap<>();
            bySlot.forEach(snapshots::putAll);
            return runBeside(job, host, snapshots);
        });
    }

    /** Runs the job's command with copies in place of the keys that have a snapshot. Errors are replies. */
    static CompletableFuture<Reply> runBeside(Job job, String host, Map<String, Snapshot> snapshots) {
        Map<String, String> copies = new HashMap<>();
        List<Request> restores = new ArrayList<>();
        snapshots.forEach((key, snapshot) -> {
            String copy = TemporaryKeys.beside(host, "c" + TemporaryKeys.uniqueLabel());
            copies.put(key, copy);
            snapshot.restoreAs(copy).ifPresent(restores::add);
        });
        List<String> words = job.request().words();
        for (int nth = 0; nth < job.keys().count(); nth++) {
            words.set(job.keys().index(nth), copies.getOrDefault(job.key(nth), job.key(nth)));
        }
        Request cleanUp = Request.of(
                Stream.concat(Stream.of("DEL"), copies.values().stream()).toList());
        // A RESTORE that fails would not stop the command, and only an older server can fail to read a payload.
        CommandCatalog catalog = job.dispatcher().backend().discovery().catalog();
        boolean mixed =
                !catalog.oldestServer().version().equals(catalog.newestServer().version());
        CompletableFuture<?> trial = mixed
                ? transact(job, host, restores, cleanUp).thenAccept(results -> results.forEach(Reply::orThrow))
                : completedFuture(true);
        return Futures.asReply(
                () -> trial.thenCompose(passed -> transact(job, host, restores, Request.of(words), cleanUp))
                        .thenApply(results -> results.get(restores.size())));
    }

    private static CompletableFuture<List<Reply>> transact(
            Job job, String host, List<Request> restores, Request... rest) {
        Block block = Block.executing(
                Stream.concat(restores.stream(), Arrays.stream(rest)).toList(), Slots.of(host));
        return job.dispatcher().submit(block).thenApply(block::results);
    }
}
