package dev.tipline.routing;

import dev.tipline.cluster.Node;
import dev.tipline.command.Command;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Serves SCRIPT LOAD, EXISTS and FLUSH and FUNCTION LOAD, and keeps the remembered scripts in step with them. */
public record ScriptCommands(Scripts scripts, FanOut fanOut) {
    public CompletableFuture<Reply> run(Command command, Request request, Map<Node, Reply> answered) {
        return fanOut.gather(command, request, answered)
                .thenCompose(replies -> fanOut.merge(command, request, replies)
                        .thenApply(merged ->
                                merged.isError() ? merged : onSuccess(command, request, merged, replies.values())));
    }

    private Reply onSuccess(Command command, Request request, Reply merged, Collection<Reply> replies) {
        switch (command.handler()) {
            case SCRIPT_LOAD -> scripts.learn(request, 2, true);
            case FUNCTION_LOAD -> scripts.noteLibrary(request.text(request.count() - 1));
            case SCRIPT_FLUSH -> scripts.forget(script -> true);
            default -> {
                return withRestorable(request, merged, replies);
            }
        }
        return merged;
    }

    /** A script that the proxy could put on every shard is as good as there. */
    private Reply withRestorable(Request request, Reply merged, Collection<Reply> replies) {
        List<Reply> present = merged.elements();
        List<List<String>> byNode = replies.stream().map(Reply::texts).toList();
        for (int nth = 0; nth < present.size(); nth++) {
            int position = nth;
            if (scripts.find(request, nth + 2) != null
                    && byNode.stream().anyMatch(flags -> flags.get(position).equals("1"))) {
                present.set(nth, Reply.integer(1));
            }
        }
        return Reply.array(present);
    }
}
