package dev.tipline.resp;

import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends the serving of a command early, with this error as its reply. */
public final class ErrorReplyException extends RuntimeException {
    private static final long serialVersionUID = 1;
    private static final Logger log = LoggerFactory.getLogger(ErrorReplyException.class);

    private final transient Reply reply;

    public ErrorReplyException(Reply reply) {
        super(null, null, false, false);
        this.reply = reply;
    }

    public ErrorReplyException(String error) {
        this(Reply.error(error));
    }

    /** The reply for a future that failed. Any other failure than this one is a fault of the proxy's, and is logged. */
    public static Reply replyFor(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof ErrorReplyException error) {
            return error.reply;
        }
        log.error("A command failed unexpectedly", cause);
        return Errors.INTERNAL;
    }
}
