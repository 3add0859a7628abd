package dev.tipline.autoconfigure;

/** A setting that cannot be used. The message names it, says why, and never holds a secret. */
final class InvalidSettingException extends RuntimeException {
    private static final long serialVersionUID = 1;

    InvalidSettingException(String message) {
        super(message);
    }
}
