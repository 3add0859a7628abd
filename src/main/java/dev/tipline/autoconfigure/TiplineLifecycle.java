package dev.tipline.autoconfigure;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.tipline.server.ProxyServer;
import dev.tipline.transport.Threads;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import org.springframework.context.SmartLifecycle;

/** Starts the proxy last and drains it first, so that the probes are still answered while it drains. */
final class TiplineLifecycle implements SmartLifecycle {
    private final ProxyServer server;
    private final OverridesReloader reloader;
    private final Duration watchInterval;
    private final ScheduledExecutorService watcher = Threads.forTimers("tipline-config");

    TiplineLifecycle(ProxyServer server, OverridesReloader reloader, Duration watchInterval) {
        this.server = server;
        this.reloader = reloader;
        this.watchInterval = watchInterval;
    }

    @Override
    public void start() {
        try {
            server.start();
        } catch (IllegalStateException cannotListen) {
            throw new InvalidSettingException(String.valueOf(cannotListen.getMessage()));
        }
        if (watchInterval.toMillis() > 0) {
            watcher.scheduleWithFixedDelay(
                    reloader::poll, watchInterval.toMillis(), watchInterval.toMillis(), MILLISECONDS);
        }
    }

    @Override
    public void stop() {
        watcher.shutdownNow();
        server.drain();
    }

    @Override
    public boolean isRunning() {
        return server.isAccepting();
    }

    /** A proxy that has drained cannot start again. */
    @Override
    public boolean isPauseable() {
        return false;
    }
}
