package dev.tipline.transport;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/**
 * Does for a loop what interrupt moderation does for a network card. With many clients in flight, a loop that wakes for
 * every packet spends its time on waking up and on small writes, and makes its peers do the same. A brief pause after a short
 * turn lets the next one gather more.
 *
 * <p>It pauses only where that is small beside the queueing that clients meet anyway, and never after a long turn,
 * which has gathered enough. A few clients are not delayed at all.
 */
final class Pacer {
    private static final int MANY = 8;
    private static final int LONG_TURN_IN_PAUSES = 10;

    private final long pauseNanos;
    private int busyClients;
    private int reads;
    private long turnStart;

    Pacer(Duration pause) {
        this.pauseNanos = pause.toNanos();
    }

    void addBusyClients(int change) {
        busyClients += change;
    }

    void onRead(long now) {
        if (reads++ == 0) {
            turnStart = now;
        }
    }

    void onTurnEnd() {
        if (pauseNanos > 0 && reads > 0 && busyClients >= MANY && isWorthIt(System.nanoTime() - turnStart)) {
            LockSupport.parkNanos(pauseNanos);
        }
        reads = 0;
    }

    /** At this turn's pace, serving all busy clients once would take at least two pauses. */
    private boolean isWorthIt(long turnNanos) {
        return turnNanos < LONG_TURN_IN_PAUSES * pauseNanos && turnNanos * busyClients >= 2 * pauseNanos * reads;
    }
}
