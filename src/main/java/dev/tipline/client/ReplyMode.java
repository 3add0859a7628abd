package dev.tipline.client;

import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;

/** CLIENT REPLY. */
final class ReplyMode {
    private boolean off;
    private boolean skipsNext;

    Reply set(Request request) {
        if (request.is(2, "ON")) {
            reset();
            return Reply.OK;
        }
        if (!request.is(2, "OFF") && !request.is(2, "SKIP")) {
            return Errors.SYNTAX;
        }
        off |= request.is(2, "OFF");
        skipsNext = !off;
        return Reply.NONE;
    }

    /** Asked once for each command. */
    boolean silencesNext() {
        boolean silent = off || skipsNext;
        skipsNext = false;
        return silent;
    }

    boolean isOff() {
        return off;
    }

    void reset() {
        off = false;
        skipsNext = false;
    }
}
