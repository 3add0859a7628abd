package dev.tipline.crossslot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Block;
import dev.tipline.backend.Dispatcher;
import dev.tipline.cluster.Slots;
import dev.tipline.pool.Profile;
import dev.tipline.resp.Request;
import dev.tipline.resp.Text;
import dev.tipline.routing.Futures;
import dev.tipline.routing.TemporaryKeys;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A hidden key beside a move's source that holds the data in transit. A journal, also beside the source, lists parcels
 * by the time they are due. If a proxy dies in mid-move, the next move from that source, by any proxy, puts the parcel
 * back.
 *
 * @param name its label is the kind's initial, the due time in milliseconds, a dash and a random part
 */
record Parcel(String source, String name, Kind kind, long dueAt) {
    private static final Logger log = LoggerFactory.getLogger(Parcel.class);
    private static final String LIFETIME = Long.toString(Duration.ofDays(30).toMillis());
    private static final Duration RETRY_DELAY = Duration.ofSeconds(1);
    private static final int MAX_RETRIES = 60;

    /** For a source that has been written to meanwhile: a collection gets its older elements back beside the newer. */
    private static final String MERGE = """
        local parcel, source = KEYS[1], KEYS[2]
        local kind, now = redis.call('TYPE', parcel).ok, redis.call('TYPE', source).ok
        if kind == 'none' or (now ~= 'none' and now ~= kind) then return 0 end
        if now == 'none' then return redis.call('RENAME', parcel, source) end
        if kind == 'list' then
          while redis.call('RPOPLPUSH', parcel, source) do end
        elseif kind == 'set' then
          for _, member in ipairs(redis.call('SMEMBERS', parcel)) do redis.call('SADD', source, member) end
        elseif kind == 'hash' then
          local all = redis.call('HGETALL', parcel)
          for i = 1, #all, 2 do redis.call('HSETNX', source, all[i], all[i + 1]) end
        elseif kind == 'zset' then
          local all = redis.call('ZRANGE', parcel, 0, -1, 'WITHSCORES')
          for i = 1, #all, 2 do redis.call('ZADD', source, 'NX', all[i + 1], all[i]) end
        else
          return 0
        end
        return redis.call('DEL', parcel)""";

    /** What was taken, which says how to put it back. */
    enum Kind {
        KEY,
        LEFT,
        RIGHT,
        MEMBER
    }

    static Parcel create(String source, Kind kind, Duration allowed) {
        long dueAt = System.currentTimeMillis() + allowed.toMillis();
        String label = kind.name().substring(0, 1) + dueAt + "-" + TemporaryKeys.uniqueLabel();
        return new Parcel(source, TemporaryKeys.beside(source, label), kind, dueAt);
    }

    static CompletableFuture<?> recoverOverdue(Dispatcher dispatcher, String source) {
        Request overdue = Request.of(
                "ZRANGEBYSCORE",
                journal(source),
                "-inf",
                Long.toString(System.currentTimeMillis()),
                "LIMIT",
                "0",
                "100");
        return dispatcher
                .send(overdue, Slots.of(source))
                .thenCompose(names -> Futures.inTurn(names.orThrow().texts(), name -> {
                    Optional<Kind> kind = Arrays.stream(Kind.values())
                            .filter(each -> TemporaryKeys.labelOf(name)
                                    .startsWith(each.name().substring(0, 1)))
                            .findFirst();
                    return kind.isEmpty()
                            ? completedFuture(false)
                            : new Parcel(source, name, kind.get(), 0).tryToPutBack(dispatcher);
                }));
    }

    /** To run in the transaction that fills the parcel. A whole key keeps its own expiry. */
    List<Request> registration() {
        List<Request> steps = new ArrayList<>();
        steps.add(Request.of("ZADD", journal(source), Long.toString(dueAt), name));
        steps.add(Request.of("PEXPIRE", journal(source), LIFETIME));
        if (kind != Kind.KEY) {
            steps.add(Request.of("PEXPIRE", name, LIFETIME));
        }
        return steps;
    }

    CompletableFuture<Boolean> delete(Dispatcher dispatcher) {
        return insist(dispatcher, this::tryToDelete);
    }

    /** Says whether the source has its data again. */
    CompletableFuture<Boolean> putBack(Dispatcher dispatcher) {
        return insist(dispatcher, this::tryToPutBack).thenApply(back -> {
            if (!back) {
                log.warn("A move across slots failed and left its data in the key '{}' for now", Text.readable(name));
            }
            return back;
        });
    }

    private CompletableFuture<Boolean> tryToDelete(Dispatcher dispatcher) {
        Block block = Block.executing(List.of(Request.of("DEL", name), deregistration()), Slots.of(source));
        return dispatcher.submit(block).thenApply(reply -> !reply.isError());
    }

    /** Each of these does nothing if the parcel is gone, so it does no harm to put one back twice. */
    private CompletableFuture<Boolean> tryToPutBack(Dispatcher dispatcher) {
        int slot = Slots.of(source);
        CompletableFuture<Request> step = switch (kind) {
            case KEY ->
                dispatcher
                        .send(Request.of("RENAMENX", name, source), slot)
                        .thenApply(renamed -> renamed.asLong() == 0
                                ? Request.of("EVAL", MERGE, "2", name, source)
                                : Request.of("EXISTS", name));
            case LEFT, RIGHT -> completedFuture(Request.of("LMOVE", name, source, kind.name(), kind.name()));
            case MEMBER ->
                dispatcher
                        .send(Request.of("SRANDMEMBER", name), slot)
                        .thenApply(member -> Request.of("SMOVE", name, source, member.text()));
        };
        return step.thenCompose(request -> dispatcher.send(request, slot))
                .thenCompose(ignored -> dispatcher.send(Request.of("EXISTS", name), slot))
                .thenCompose(left -> left.asLong() == 0
                        ? dispatcher.send(deregistration(), slot).thenApply(done -> true)
                        : completedFuture(false));
    }

    /** The client waits for one attempt. If that fails, the rest happens behind its back, and outlives it. */
    private static CompletableFuture<Boolean> insist(
            Dispatcher client, Function<Dispatcher, CompletableFuture<Boolean>> step) {
        Profile profile = client.profile();
        return step.apply(client).whenComplete((done, failure) -> {
            if (!Boolean.TRUE.equals(done)) {
                retry(Dispatcher.detached(client.backend(), profile), step, MAX_RETRIES);
            }
        });
    }

    private static void retry(Dispatcher own, Function<Dispatcher, CompletableFuture<Boolean>> step, int left) {
        own.backend().pause(RETRY_DELAY).thenCompose(over -> step.apply(own)).whenComplete((done, failure) -> {
            if (Boolean.TRUE.equals(done) || left == 1) {
                own.links().release();
            } else {
                retry(own, step, left - 1);
            }
        });
    }

    private Request deregistration() {
        return Request.of("ZREM", journal(source), name);
    }

    private static String journal(String source) {
        return TemporaryKeys.beside(source, "journal");
    }
}
