package dev.tipline.client;

import dev.tipline.command.Command;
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

    /** Commands that turn replies on are answered, and so are subscriptions, whose confirmations are messages. */
    boolean staysSilent(boolean silent, Command command, Reply reply) {
        return switch (command.handler()) {
            case CLIENT_REPLY, RESET -> off;
            default -> silent && (reply.isError() || !command.handler().changesSubscriptions());
        };
    }

    void reset() {
        off = false;
        skipsNext = false;
    }
}
