package dev.tipline.routing;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.ClientLinks;
import dev.tipline.backend.Dispatcher;
import dev.tipline.cluster.Member;
import dev.tipline.cluster.Node;
import dev.tipline.resp.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * A Lua script that has passed through the proxy.
 *
 * @param publishes whether it may publish, so that its messages must be kept in order with the client's others
 * @param wasLoaded whether it came with SCRIPT LOAD, and so is meant to last
 */
public record Script(String sha, String body, boolean publishes, boolean wasLoaded) {

    /**
     * Loads the script on a node that lacks it, as the client's user, and says whether the node has it now. That is
     * done only while some other node still has it: otherwise it has been flushed, perhaps through another proxy.
     */
    public CompletableFuture<Boolean> restoreOn(Node node, Dispatcher dispatcher) {
        ClientLinks links = dispatcher.links();
        List<Node> others = dispatcher.backend().topology().members().stream()
                .filter(member -> !member.isFailed() && member.node() != node)
                .map(Member::node)
                .toList();
        return isOn(node, links)
                .thenCompose(present -> present
                        ? completedFuture(true)
                        : isOnAny(others, links)
                                .thenCompose(elsewhere -> elsewhere
                                        ? links.ask(node, Request.of("SCRIPT", "LOAD", body))
                                                .thenApply(reply -> !reply.isError())
                                        : completedFuture(false)));
    }

    private CompletableFuture<Boolean> isOnAny(List<Node> nodes, ClientLinks links) {
        CompletableFuture<Boolean> found = new CompletableFuture<>();
        Futures.each(nodes, node -> isOn(node, links).thenApply(present -> present && found.complete(true)))
                .thenRun(() -> found.complete(false));
        return found;
    }

    private CompletableFuture<Boolean> isOn(Node node, ClientLinks links) {
        return links.ask(node, Request.of("SCRIPT", "EXISTS", sha))
                .thenApply(reply -> reply.texts().contains("1"));
    }
}
