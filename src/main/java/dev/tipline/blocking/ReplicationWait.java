package dev.tipline.blocking;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Dispatcher;
import dev.tipline.backend.LeasedCall;
import dev.tipline.cluster.Node;
import dev.tipline.cluster.Shard;
import dev.tipline.cluster.Slots;
import dev.tipline.discovery.Discovery;
import dev.tipline.pool.Profile;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Futures;
import dev.tipline.routing.TemporaryKeys;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** WAIT and WAITAOF: the least that any shard which this client has written to can vouch for. */
public final class ReplicationWait implements Wait {
    /** From this version on, WAIT covers only what its own connection has written. */
    private static final String OWN_WRITES_ONLY = "7.2";

    private final Dispatcher dispatcher;
    private final Request request;
    private final List<LeasedCall> calls = new ArrayList<>();
    private final CompletableFuture<Reply> reply;

    public ReplicationWait(Dispatcher dispatcher, Request request) {
        this.dispatcher = dispatcher;
        this.request = request;
        List<Node> written = dispatcher.writtenNodes();
        Node own = dispatcher.masterOf(Slots.NONE);
        reply = Futures.each(
                        written.isEmpty() ? List.of(requireNonNull(own)) : written,
                        node -> waitOn(node, !written.isEmpty()))
                .thenApply(ReplicationWait::least);
    }

    @Override
    public CompletableFuture<Reply> reply() {
        return reply;
    }

    @Override
    public CompletableFuture<Boolean> unblock(@Nullable Reply error, Profile asker) {
        calls.forEach(call -> call.cancel(error != null ? error : none()));
        return completedFuture(true);
    }

    @Override
    public void abandon() {
        calls.forEach(call -> call.cancel(Reply.NONE));
    }

    private CompletableFuture<Reply> waitOn(Node node, boolean written) {
        Discovery discovery = dispatcher.backend().discovery();
        Shard shard = discovery.topology().shards().stream()
                .filter(each -> each.master().node() == node)
                .findFirst()
                .orElse(null);
        if (shard == null) {
            // Nobody can say whether what the old master took has survived it. That is reported once.
            dispatcher.forgetWrites(node);
            return completedFuture(none());
        }
        List<Request> requests = new ArrayList<>(List.of(request));
        if (written
                && shard.anySlot() != Slots.NONE
                && discovery.catalog().newestServer().isAtLeast(OWN_WRITES_ONLY)) {
            // A write of this connection's own stands behind the client's in the replication stream.
            String example = dispatcher.keyWrittenTo(node);
            String marker = example != null && dispatcher.masterOf(Slots.of(example)) == node
                    ? TemporaryKeys.beside(example, "wait")
                    : TemporaryKeys.inSlot(shard.anySlot(), "wait");
            requests.add(0, Request.of("SET", marker, "", "PX", "1"));
            requests.add(1, Request.of("DEL", marker));
        }
        LeasedCall call = new LeasedCall(dispatcher, Slots.NONE, () -> requests, true).onlyOn(node);
        calls.add(call);
        return call.start().thenApply(outcome -> {
            if (outcome.lease() != null) {
                outcome.lease().release();
            }
            return outcome.reply();
        });
    }

    /** WAIT takes two arguments and gives one count; WAITAOF takes three and gives two. */
    private Reply none() {
        return request.count() == 3 ? Reply.integer(0) : Reply.array(Reply.integer(0), Reply.integer(0));
    }

    private static Reply least(List<Reply> replies) {
        return replies.stream()
                .filter(each -> each.isError() || each.size() == 0)
                .findFirst()
                .orElseGet(() -> replies.get(0).isAggregate()
                        ? Reply.array(IntStream.range(0, 2)
                                .mapToObj(at -> least(replies.stream()
                                        .map(each -> each.elements().get(at))
                                        .toList()))
                                .toList())
                        : Collections.min(replies, Comparator.comparingLong(Reply::asLong)));
    }
}
