package dev.tipline.transaction;

import dev.tipline.cluster.Node;
import dev.tipline.command.Command;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.Plan;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Runs the commands of a transaction that no block can hold. */
public interface CommandRunner {
    /**
     * Runs one, without letting it block.
     *
     * @param answered for a fan-out, the node where it has run inside the block
     */
    CompletableFuture<Reply> runQueued(Command command, Request request, Plan plan, Map<Node, Reply> answered);
}
