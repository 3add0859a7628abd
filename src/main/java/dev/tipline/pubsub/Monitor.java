package dev.tipline.pubsub;

import dev.tipline.backend.Backend;
import dev.tipline.backend.Dispatcher;
import dev.tipline.cluster.Node;
import dev.tipline.cluster.Topology;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Futures;
import dev.tipline.routing.TemporaryKeys;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** MONITOR: the commands of all masters, merged as they arrive. */
public final class Monitor {
    /** Clients' commands of these names never reach a node, so these lines are the proxy's own housekeeping. */
    private static final Pattern HOUSEKEEPING = Pattern.compile("\\S+ \\[\\d+ (?!lua)\\S+\\] "
            + "\"(?i:cluster|asking|readonly|reset|ping|hello|auth|client|command|discard)\".*");

    private final Dispatcher dispatcher;
    private final Listener listener;
    private final Map<Node, NodeStream> streams = new HashMap<>();
    private final Runnable ticker = this::tick;

    public Monitor(Dispatcher dispatcher, Listener listener) {
        this.dispatcher = dispatcher;
        this.listener = listener;
    }

    /** OK, or a node's refusal, after which the monitor is closed. */
    public CompletableFuture<Reply> start() {
        dispatcher.backend().loop().addTicker(ticker);
        return connect().whenComplete((reply, failure) -> {
            if (reply == null || reply.isError()) {
                close();
            }
        });
    }

    public void close() {
        dispatcher.backend().loop().removeTicker(ticker);
        List.copyOf(streams.values()).forEach(stream -> stream.close("the monitor has ended"));
    }

    private CompletableFuture<Reply> connect() {
        Backend backend = dispatcher.backend();
        List<Node> missing = backend.topology().masters().stream()
                .filter(node -> !streams.containsKey(node)
                        && !node.isBackingOff(backend.loop().now()))
                .toList();
        return Futures.each(missing, node -> {
                    NodeStream stream = new NodeStream(backend, node, dispatcher.profile(), new Lines());
                    streams.put(node, stream);
                    return stream.request(Request.of("MONITOR"), 1);
                })
                .thenApply(replies -> replies.stream()
                        .filter(reply -> reply.isError() && !NodeStream.isPassing(reply))
                        .findFirst()
                        .orElse(Reply.OK));
    }

    private void tick() {
        Topology topology = dispatcher.backend().topology();
        for (NodeStream stream : List.copyOf(streams.values())) {
            stream.check(topology, dispatcher.profile(), false);
            if (!topology.isMaster(stream.node())) {
                stream.close("the node is no longer a master");
            }
        }
        connect().thenAccept(reply -> {
            if (reply.isError()) {
                listener.disconnect();
            }
        });
    }

    private final class Lines implements NodeStream.Owner {
        @Override
        public boolean onMessage(NodeStream stream, Reply frame) {
            if (stream.isAwaitingReplies()) {
                return false;
            }
            if (!HOUSEKEEPING.matcher(frame.text()).matches() && !TemporaryKeys.isMentionedIn(frame)) {
                listener.push(frame);
            }
            return true;
        }

        @Override
        public void onClosed(NodeStream stream, @Nullable Reply refusal) {
            streams.remove(stream.node());
        }
    }
}
