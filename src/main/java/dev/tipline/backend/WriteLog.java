package dev.tipline.backend;

import dev.tipline.cluster.Node;
import dev.tipline.cluster.Topology;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Where and when one client has written: for WAIT, and so that it reads its own writes. */
final class WriteLog {
    private @Nullable Node[] nodes = new Node[0];
    private long[] times = new long[0];
    private @Nullable Topology latestTopology;
    private long latest;
    private long latestBeforeChange;
    private boolean changed;

    /** The first key that was written to each node, to name other keys that the user may write. */
    private final Map<Node, String> examples = new HashMap<>(0);

    @Nullable
    String exampleKey(Node node) {
        return examples.get(node);
    }

    void note(Node node, @Nullable Call call, Topology topology, long now) {
        int index = node.index();
        if (index >= nodes.length) {
            nodes = Arrays.copyOf(nodes, index + 4);
            times = Arrays.copyOf(times, index + 4);
        }
        if (nodes[index] != node) {
            examples.remove(nodes[index]);
            nodes[index] = node;
            if (call != null) {
                call.keys().stream()
                        .limit(1)
                        .filter(key -> key.length() <= 256)
                        .forEach(key -> examples.put(node, key));
            }
        }
        times[index] = now;
        observe(topology);
        latest = now;
    }

    /** After a change of topology a recent write could be on any shard. */
    boolean wroteSince(long since, Node master, Topology topology) {
        if (latestTopology == null) {
            return false;
        }
        observe(topology);
        int index = master.index();
        return (changed && latestBeforeChange - since >= 0)
                || (index < nodes.length && nodes[index] == master && times[index] - since >= 0);
    }

    List<Node> nodes() {
        return Arrays.stream(nodes).filter(Objects::nonNull).toList();
    }

    void forget(Node node) {
        if (node.index() < nodes.length && nodes[node.index()] == node) {
            nodes[node.index()] = null;
        }
    }

    private void observe(Topology topology) {
        if (topology != latestTopology) {
            changed = latestTopology != null;
            latestBeforeChange = latest;
            latestTopology = topology;
        }
    }
}
