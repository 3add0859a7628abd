package dev.tipline.resp;

/** Bytes that are not RESP, or that exceed a limit. The connection cannot go on. */
public final class MalformedFrameException extends RuntimeException {
    private static final long serialVersionUID = 1;

    MalformedFrameException(String cause) {
        super(cause, null, false, false);
    }
}
