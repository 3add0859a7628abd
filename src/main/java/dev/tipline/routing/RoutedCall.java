package dev.tipline.routing;

import dev.tipline.backend.Call;
import dev.tipline.cluster.Node;
import dev.tipline.command.Command;
import dev.tipline.command.Handler;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A client's own request to one slot, with the two cures that such a request can need on its way. */
public abstract class RoutedCall extends Call {
    private @Nullable Script script;
    private boolean mayRestore;

    /** For EVALSHA of a script that the proxy knows. */
    public final void setScript(@Nullable Script script) {
        this.script = script;
        this.mayRestore = script != null;
    }

    /** The reply, as for {@link Call#complete}. */
    protected abstract void deliver(byte[] reply, int from, int to);

    @Override
    protected final void complete(byte[] reply, int from, int to) {
        Script ran = script;
        if (ran != null) {
            setScript(null);
            if (reply[from] != '-') {
                noteScriptRan(ran.sha());
            }
        }
        deliver(reply, from, to);
    }

    @Override
    protected final List<Call> divide() {
        return SplitCall.keyByKey(this, dispatcher().account());
    }

    @Override
    protected final @Nullable CompletableFuture<Boolean> repair(Reply error) {
        Node node = node();
        Command command = command();
        boolean isMissing =
                command != null && command.handler() == Handler.EVALSHA && error.isError("NOSCRIPT No matching script");
        if (script == null || node == null || !mayRestore || !isMissing) {
            return null;
        }
        mayRestore = false;
        return script.restoreOn(node, dispatcher());
    }

    /** Such a call for code that is off the fast path. */
    public static final class Awaited extends RoutedCall {
        private final CompletableFuture<Reply> reply = new CompletableFuture<>();

        public Awaited(Command command, Request request, int slot) {
            prepare(request.bytes(), request.start(), request.end(), command, slot);
        }

        public CompletableFuture<Reply> reply() {
            return reply;
        }

        @Override
        protected void deliver(byte[] bytes, int from, int to) {
            reply.complete(Reply.keep(bytes, from, to));
        }
    }
}
