package dev.tipline.command;

import dev.tipline.resp.Decimal;
import dev.tipline.resp.Request;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * When a command blocks, and for how long.
 *
 * @param keyword if present, the command blocks only when this is among its arguments
 * @param timeout where the time limit is, so that a wait that is resumed on another node gets only what is left
 */
public record Blocking(boolean possible, @Nullable String keyword, Timeout timeout) {
    static final Blocking NEVER = new Blocking(false, null, Timeout.UNKNOWN);

    /** The place and unit of a command's time limit. */
    public enum Timeout {
        UNKNOWN,
        FIRST_ARGUMENT_SECONDS,
        LAST_ARGUMENT_SECONDS,
        AFTER_KEYWORD_MILLIS
    }

    public boolean appliesTo(Request request) {
        return possible && (keyword == null || request.indexOf(keyword, 1) >= 0);
    }

    /** The request's time limit: zero for none, or empty if it is absent, not known or not valid. */
    public Optional<Duration> timeLimit(Request request) {
        int index = timeoutIndex(request);
        if (index < 0) {
            return Optional.empty();
        }
        try {
            double millis = Double.parseDouble(request.text(index, 64)) * (isInMillis() ? 1 : 1000);
            // A century is as good as no limit, and keeps the sums of nanoseconds in range.
            return millis >= 0
                    ? Optional.of(Duration.ofMillis((long) Math.ceil(Math.min(millis, 3e12))))
                    : Optional.empty();
        } catch (NumberFormatException invalid) {
            return Optional.empty();
        }
    }

    /** The request, which has a {@link #timeLimit}, with another one. */
    public Request withTimeLimit(Request request, long millis) {
        String limit = isInMillis()
                ? Long.toString(millis)
                : BigDecimal.valueOf(millis, 3).toPlainString();
        return request.with(timeoutIndex(request), limit);
    }

    /** The argument that holds the time limit, or -1. */
    public int timeoutIndex(Request request) {
        return switch (timeout) {
            case UNKNOWN -> -1;
            case FIRST_ARGUMENT_SECONDS -> request.count() > 1 ? 1 : -1;
            case LAST_ARGUMENT_SECONDS -> request.count() - 1;
            case AFTER_KEYWORD_MILLIS -> numberAfterKeyword(request);
        };
    }

    private int numberAfterKeyword(Request request) {
        for (int index = 2; keyword != null && index < request.count(); index++) {
            if (request.is(index - 1, keyword) && request.integer(index) != Decimal.INVALID) {
                return index;
            }
        }
        return -1;
    }

    private boolean isInMillis() {
        return timeout == Timeout.AFTER_KEYWORD_MILLIS;
    }
}
