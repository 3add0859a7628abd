package dev.tipline.backend;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Asks the cluster whether a user may run a command that the proxy answers itself. The question is a harmless form of
 * that command, sent as the user: the server checks rights before it looks at arguments, and no other right is needed.
 */
public final class Permissions {
    private static final long LIFETIME = SECONDS.toNanos(1);

    private final LinkSet links;
    private final Map<String, Verdict> verdicts = new HashMap<>();

    private record Verdict(Reply reply, long askedAt) {}

    Permissions(LinkSet links) {
        this.links = links;
    }

    /**
     * OK, or the server's refusal. For commands that concern other clients: it fails if the cluster cannot be asked.
     */
    public CompletableFuture<Reply> checkNow(Request probe) {
        return AnyMaster.ask(links, Lane.CONTROL, probe)
                .thenApply(reply -> reply.isError() && !reply.isError("BUSY") ? reply : Reply.OK);
    }

    /**
     * The same for a command that concerns only its own connection. The verdict is kept for a second, or until rights
     * are changed through this proxy; and while the cluster cannot be asked, the last one stands.
     */
    public CompletableFuture<Reply> check(String command, Supplier<CompletableFuture<Reply>> probe) {
        long now = links.backend().loop().now();
        Verdict known = verdicts.get(command);
        if (known != null
                && now - known.askedAt() < LIFETIME
                && known.askedAt() - links.backend().discovery().rightsChangedAt() > 0) {
            return completedFuture(known.reply());
        }
        return probe.get().thenApply(reply -> {
            Reply verdict =
                    Errors.isFromProxy(reply) && known != null ? known.reply() : isRefusal(reply) ? reply : Reply.OK;
            verdicts.put(command, new Verdict(verdict, now));
            return verdict;
        });
    }

    /** A subcommand that the server lacks counts too: the proxy offers no more than the server does. */
    private static boolean isRefusal(Reply reply) {
        return reply.isError("NOPERM") || reply.isError("NOAUTH") || reply.isError("ERR Unknown subcommand");
    }
}
