package dev.tipline.pubsub;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.tipline.backend.Dispatcher;
import dev.tipline.backend.Tracker;
import dev.tipline.resp.Protocol;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.routing.TemporaryKeys;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One client's CLIENT TRACKING. The nodes do the tracking, on links that are the client's alone while it is on. */
public final class Tracking {
    /** FLUSHALL makes every shard send a flush, and one is enough. */
    private static final long FLUSH_ECHO = MILLISECONDS.toNanos(100);

    /** The proxy's clients, as receivers of invalidations. */
    public interface Receivers {
        boolean exists(long clientId);

        /** Sends an array of keys, or a null for all. */
        void invalidate(long clientId, Reply keys, boolean redirected);
    }

    private final Dispatcher dispatcher;
    private final long clientId;
    private final Listener listener;
    private final Receivers receivers;
    private @Nullable TrackingOptions options;
    private @Nullable Request caching;
    private boolean redirectBroken;
    private long lastFlush;
    private long callsAtLastFlush = -1;

    public Tracking(Dispatcher dispatcher, long clientId, Listener listener, Receivers receivers) {
        this.dispatcher = dispatcher;
        this.clientId = clientId;
        this.listener = listener;
        this.receivers = receivers;
    }

    /** What a client is sent for an invalidation; null if its protocol has no way to say it. */
    public static @Nullable Reply message(Reply keys, Protocol protocol, boolean listensToChannel) {
        Reply payload = keys.isNull() ? protocol.nullString() : keys;
        if (protocol == Protocol.RESP3) {
            return protocol.push(List.of(Reply.bulk("invalidate"), payload));
        }
        return listensToChannel
                ? Reply.array(Reply.bulk("message"), Reply.bulk("__redis__:invalidate"), payload)
                : null;
    }

    public CompletableFuture<Reply> configure(Request request) {
        TrackingOptions given = TrackingOptions.parse(request, receivers::exists);
        if (request.is(2, "OFF")) {
            stop();
            return completedFuture(Reply.OK);
        }
        TrackingOptions.require(request.is(2, "ON"), "syntax error");
        TrackingOptions before = options;
        TrackingOptions next = given.after(before);
        boolean keepsLinks = before != null && before.command().equals(next.command());
        return (keepsLinks ? completedFuture(Reply.OK) : dispatcher.links().track(new Invalidations(next)))
                .thenApply(reply -> {
                    if (!reply.isError()) {
                        options = next;
                        redirectBroken = false;
                    }
                    return reply;
                });
    }

    /** CLIENT CACHING, which holds for the next command or transaction. */
    public Reply setCaching(Request request) {
        TrackingOptions.require(
                options != null,
                "CLIENT CACHING can be called only when the client is in tracking mode "
                        + "with OPTIN or OPTOUT mode enabled");
        TrackingOptions current = requireNonNull(options);
        if (request.is(2, "YES")) {
            TrackingOptions.require(
                    current.optIn(), "CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.");
        } else {
            TrackingOptions.require(request.is(2, "NO"), "syntax error");
            TrackingOptions.require(
                    current.optOut(), "CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.");
        }
        caching = request;
        dispatcher.setCaching(request);
        return Reply.OK;
    }

    public boolean hasCaching() {
        return caching != null;
    }

    public void clearCaching() {
        caching = null;
        dispatcher.setCaching(null);
    }

    public boolean isOn() {
        return options != null;
    }

    public long redirect() {
        return options == null ? -1 : options.redirect();
    }

    public Reply describe() {
        List<String> flags = new ArrayList<>(List.of(options == null ? "off" : "on"));
        for (String flag : options == null ? List.<String>of() : options.flags()) {
            flags.add(flag);
            if (caching != null && flag.startsWith("opt")) {
                flags.add(flag.equals("optin") ? "caching-yes" : "caching-no");
            }
        }
        if (redirectBroken) {
            flags.add("broken_redirect");
        }
        Stream<String> prefixes = options == null ? Stream.empty() : options.prefixes().stream();
        return dispatcher
                .protocol()
                .map(List.of(
                        Reply.bulk("flags"),
                                dispatcher
                                        .protocol()
                                        .set(flags.stream().map(Reply::bulk).toList()),
                        Reply.bulk("redirect"), Reply.integer(redirect()),
                        Reply.bulk("prefixes"),
                                Reply.array(prefixes.map(Reply::bulk).toList())));
    }

    /** For keys that were read on a leased connection, where no node tracks them. */
    public void distrust(List<String> keys) {
        if (options != null && !options.broadcast() && !keys.isEmpty()) {
            send(Reply.array(keys.stream().map(Reply::bulk).toList()));
        }
    }

    private void stop() {
        options = null;
        redirectBroken = false;
        clearCaching();
        dispatcher.links().stopTracking();
    }

    /**
     * A flush reaches the client behind the replies to all that it has sent, so without a new call it has nothing to
     * flush.
     */
    private void flush() {
        long now = dispatcher.backend().loop().now();
        if (dispatcher.callsSent() != callsAtLastFlush
                || (redirect() > 0 && !dispatcher.isIdle())
                || now - lastFlush > FLUSH_ECHO) {
            callsAtLastFlush = dispatcher.callsSent();
            lastFlush = now;
            send(Protocol.RESP3.nullString());
        }
    }

    private void send(Reply keys) {
        long target = redirect();
        if (target <= 0 || receivers.exists(target)) {
            receivers.invalidate(target <= 0 ? clientId : target, keys, target > 0);
            return;
        }
        redirectBroken = true;
        if (dispatcher.protocol() == Protocol.RESP3) {
            listener.push(Protocol.RESP3.push(List.of(Reply.bulk("tracking-redir-broken"), Reply.integer(target))));
        }
    }

    private final class Invalidations implements Tracker {
        private final TrackingOptions asked;

        Invalidations(TrackingOptions asked) {
            this.asked = asked;
        }

        @Override
        public List<String> command() {
            return asked.command();
        }

        @Override
        public boolean isBroadcast() {
            return asked.broadcast();
        }

        @Override
        public void onInvalidation(Reply keys) {
            Reply visible = TemporaryKeys.without(keys);
            if (keys.isNull()) {
                flush();
            } else if (visible.declaredCount() > 0) {
                send(visible);
            }
        }

        @Override
        public void onGap() {
            flush();
        }
    }
}
