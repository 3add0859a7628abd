package dev.tipline.pool;

import static java.util.Objects.requireNonNullElse;

/** A connection to a node could not be made, or broke. */
public final class ConnectionLostException extends RuntimeException {
    private static final long serialVersionUID = 1;

    public ConnectionLostException(String cause) {
        super(cause, null, false, false);
    }

    /** The innermost message, which is the one that names the cause. */
    public static String describe(Throwable failure) {
        Throwable cause = failure;
        while (cause.getCause() != null) {
            cause = cause.getCause();
        }
        return requireNonNullElse(cause.getMessage(), cause.getClass().getSimpleName());
    }
}
