package dev.tipline.transport;

/**
 * Work that waits until its loop has read from all ready sockets, and then runs once however often it was asked for.
 */
public final class TurnEnd {
    private final Loop loop;
    private final Runnable work;
    private boolean queued;
    private boolean deferred;

    public TurnEnd(Loop loop, Runnable work) {
        this.loop = loop;
        this.work = work;
    }

    public void request() {
        if (!queued) {
            queued = true;
            loop.runAtTurnEnd(this);
        }
    }

    /**
     * Requests it within {@value Loop#DEFERRAL_MILLIS} ms, for work that something else will most likely request first.
     */
    public void requestSoon() {
        if (!deferred) {
            deferred = true;
            loop.defer(this);
        }
    }

    void endDeferral() {
        deferred = false;
        request();
    }

    Runnable take() {
        queued = false;
        return work;
    }
}
