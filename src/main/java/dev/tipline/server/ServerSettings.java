package dev.tipline.server;

import dev.tipline.transport.Tls;
import java.net.InetSocketAddress;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The listener and its threads.
 *
 * @param drainDelay how long new connections are still accepted after readiness has failed
 * @param drainTimeout how long clients then have to finish
 */
public record ServerSettings(
        InetSocketAddress address,
        int threads,
        Duration batchPause,
        @Nullable Tls tls,
        Duration drainDelay,
        Duration drainTimeout) {}
