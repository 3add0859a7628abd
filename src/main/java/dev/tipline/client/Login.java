package dev.tipline.client;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tipline.backend.Backend;
import dev.tipline.backend.ClientLinks;
import dev.tipline.command.Command;
import dev.tipline.pool.Credentials;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.RequestLimits;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Whether a client may run commands, and as whom. The cluster decides; the proxy holds no users of its own. */
final class Login {
    private static final Duration POLL = Duration.ofMillis(50);
    /** A client that is refused asks again this often, since the password may have been removed. */
    private static final long RECHECK = SECONDS.toNanos(1);

    private enum State {
        UNKNOWN,
        /** The cluster could not be asked; what the client has sent so far is refused. */
        UNREACHABLE,
        LOCKED_OUT,
        ADMITTED
    }

    private final Worker worker;
    private final Backend backend;
    private final ClientLinks links;
    private State state = State.UNKNOWN;
    private long checkedAt;

    Login(Worker worker, ClientLinks links) {
        this.worker = worker;
        this.backend = worker.backend();
        this.links = links;
    }

    boolean isAdmitted() {
        return state == State.ADMITTED;
    }

    boolean isLockedOut() {
        return state == State.LOCKED_OUT;
    }

    /** A named user's write is first checked as a whole, so that a key it may not touch stops all of it. */
    boolean maySplitUnchecked(Command command) {
        return command.isReadOnly() || links.profile().userName().equals("default");
    }

    boolean needsAdmission() {
        return state == State.UNKNOWN
                || (state == State.LOCKED_OUT && backend.loop().now() - checkedAt > RECHECK);
    }

    void mayTryAgain() {
        if (state == State.UNREACHABLE) {
            state = State.UNKNOWN;
        }
    }

    /** Treats the client as a new connection. One that comes before the cluster is held for the backend timeout. */
    CompletableFuture<?> admit() {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        tryToAdmit(backend.deadline(), done);
        return done;
    }

    private void tryToAdmit(long deadline, CompletableFuture<Boolean> done) {
        CompletableFuture<Optional<Boolean>> verdict =
                backend.discovery().hasLoaded() ? worker.allowsGuests() : completedFuture(Optional.empty());
        verdict.thenAccept(allowed -> {
            checkedAt = backend.loop().now();
            if (allowed.isEmpty() && checkedAt - deadline < 0) {
                backend.pause(POLL).thenRun(() -> tryToAdmit(deadline, done));
                return;
            }
            state = allowed.map(open -> open ? State.ADMITTED : State.LOCKED_OUT)
                    .orElse(State.UNREACHABLE);
            done.complete(true);
        });
    }

    /** OK, or the cluster's error, which leaves the client as it was. */
    CompletableFuture<Reply> authenticate(Credentials credentials) {
        if (Math.max(credentials.userName().length(), credentials.password().length())
                > RequestLimits.GUEST_ARGUMENT_BYTES) {
            // A node would close the link that checks logins.
            return completedFuture(Errors.WRONG_PASSWORD);
        }
        return backend.checkLogin(credentials).thenCompose(reply -> {
            if (reply.isError()) {
                return completedFuture(reply);
            }
            state = State.ADMITTED;
            return links.use(links.profile().with(credentials)).thenApply(connected -> reply);
        });
    }
}
