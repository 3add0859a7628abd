package dev.tipline.command;

/** An override that cannot be understood. The message names the field, the value and the valid choices. */
public final class InvalidOverrideException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final String field;

    InvalidOverrideException(String field, String message) {
        super(message);
        this.field = field;
    }

    /** The field at fault, as it was written. */
    public String field() {
        return field;
    }
}
