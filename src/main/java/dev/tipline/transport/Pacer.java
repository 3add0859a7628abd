package dev.tipline.transport;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * Does for a loop what interrupt moderation does for a network card. A loop that wakes for every packet spends its time
 * on waking up and on small writes, and makes its peers do the same. So with many clients in flight, short turns are
 * padded with a pause, and the next turn gathers more for each socket.
 *
 * <p>The length of a padded turn follows the work that those clients would queue behind anyway, and so adapts to the
 * machine, the pipelines and the number of nodes. A few clients are not delayed at all. Times are in nanoseconds.
 */
final class Pacer {
    static final int MANY_CLIENTS = 16;

    /** A request meets two turns, in and out, which must stay under the time for serving every busy client once. */
    private static final double SHARE_OF_A_ROUND = 0.4;

    /** The kernel's timers are no finer. */
    private static final long SHORTEST_PAUSE = TimeUnit.MICROSECONDS.toNanos(50);

    private static final long WINDOW = MILLISECONDS.toNanos(10);

    private final long longestTurn;
    private long paddedTurn;
    private boolean inTurn;
    private long turnStart;

    // What has been seen in the current window.
    private long window = 1;
    private long windowStart;
    private long work;
    private int clientReads;
    private int busyClients;
    private int mostBusyClients;

    Pacer(Duration longestTurn, long now) {
        this.longestTurn = longestTurn.toNanos();
        this.windowStart = now;
    }

    /**
     * A client sends to a node. It counts as busy until it is idle or the window ends, so those that only wait for a
     * slow node delay nobody.
     *
     * @param ticket the last that the client was given since it was idle, or 0
     */
    long onClientBusy(long ticket) {
        if (ticket != window) {
            mostBusyClients = Math.max(mostBusyClients, ++busyClients);
        }
        return window;
    }

    void onClientIdle(long ticket) {
        busyClients -= ticket == window ? 1 : 0;
    }

    void onRead(long now, boolean fromClient) {
        clientReads += fromClient ? 1 : 0;
        if (!inTurn) {
            inTurn = true;
            turnStart = now;
        }
    }

    /** How long to pause, or 0. */
    long onTurnEnd(long now) {
        if (!inTurn) {
            return 0;
        }
        inTurn = false;
        long turn = now - turnStart;
        work += turn;
        if (now - windowStart >= WINDOW) {
            adapt(now);
        }
        return paddedTurn - turn < SHORTEST_PAUSE ? 0 : paddedTurn - turn;
    }

    /** A crowd that a silence has followed does not count. */
    private void adapt(long now) {
        int crowd = turnStart - windowStart > 2 * WINDOW ? 0 : Math.min(mostBusyClients, clientReads);
        paddedTurn = crowd < MANY_CLIENTS
                ? 0
                : Math.min(longestTurn, (long) (SHARE_OF_A_ROUND * (double) (work * crowd) / clientReads));
        window++;
        windowStart = now;
        work = 0;
        clientReads = 0;
        busyClients = 0;
        mostBusyClients = 0;
    }
}
