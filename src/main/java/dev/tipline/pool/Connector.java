package dev.tipline.pool;

import dev.tipline.transport.MemoryBudget;
import dev.tipline.transport.Tls;
import java.time.Duration;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * How nodes are reached.
 *
 * @param timeout for connecting, for the handshake and for discovery's questions
 * @param blocking runs all that may block, name resolution included
 */
public record Connector(@Nullable Tls tls, Duration timeout, Executor blocking, MemoryBudget memory) {

    int timeoutMillis() {
        return (int) timeout.toMillis();
    }
}
