package dev.tipline.crossslot;

import dev.tipline.backend.Block;
import dev.tipline.cluster.Slots;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A key's value as DUMP gives it, which keeps its type and encoding.
 *
 * @param payload null if the key does not exist
 * @param expiresAt in milliseconds since the epoch, or 0
 */
record Snapshot(@Nullable String payload, long expiresAt) {
    static final Snapshot ABSENT = new Snapshot(null, 0);

    /** The two commands whose replies {@link #of} takes. */
    static List<Request> questions(Job job, String key) {
        return List.of(Request.of("DUMP", key), Request.of(hasExpiryTime(job) ? "PEXPIRETIME" : "PTTL", key));
    }

    static Snapshot of(Job job, Reply dump, Reply expiry) {
        if (dump.orThrow().isNull()) {
            return ABSENT;
        }
        long millis = expiry.orThrow().asLong();
        return new Snapshot(
                job.admit(dump).text(),
                millis < 0 ? 0 : hasExpiryTime(job) ? millis : System.currentTimeMillis() + millis);
    }

    /** Takes the keys of one slot at one moment. */
    static CompletableFuture<Map<String, Snapshot>> take(Job job, List<String> keys) {
        Block block = Block.reading(
                keys.stream().flatMap(key -> questions(job, key).stream()).toList(), Slots.of(keys.get(0)));
        return job.dispatcher().submit(block).thenApply(reply -> {
            List<Reply> results = block.results(reply);
            Map<String, Snapshot> snapshots = new HashMap<>();
            for (int nth = 0; nth < keys.size(); nth++) {
                snapshots.put(keys.get(nth), of(job, results.get(nth * 2), results.get(nth * 2 + 1)));
            }
            return snapshots;
        });
    }

    private static boolean hasExpiryTime(Job job) {
        return job.dispatcher().backend().discovery().catalog().oldestServer().isAtLeast("7.0");
    }

    Optional<Request> restoreAs(String key) {
        return Optional.ofNullable(payload)
                .map(bytes -> Request.of("RESTORE", key, Long.toString(expiresAt), bytes, "ABSTTL"));
    }
}
