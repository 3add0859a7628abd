package dev.tipline.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds a client's requests in place, with Redis's protocol errors. It resumes where it stopped, so a request costs
 * linear time however it is fragmented. The caller passes the same unconsumed bytes each time, wherever they have
 * moved.
 */
public final class RequestDecoder {
    private static final int USUAL_ARGUMENTS = 16;
    private static final byte[] NOTHING = {};
    private static final Request BLANK = Request.of();

    private final RequestLimits limits;
    private int[] bounds = new int[USUAL_ARGUMENTS * 2];
    private final Request view = new Request(NOTHING, 0, 0, 0, bounds);
    private boolean guest;

    private int declared = -1;
    private int found;
    /** Bytes of the current request that are accounted for; beyond the input while an argument is arriving. */
    private int scanned;

    public RequestDecoder(RequestLimits limits) {
        this.limits = limits;
    }

    /** Applies the small limits of a client that has yet to authenticate. */
    public void setGuest(boolean guest) {
        this.guest = guest;
    }

    /**
     * The request that starts at {@code from}, or null if it is incomplete. It has no arguments if it is one that Redis
     * skips. The same request comes back until {@link #advance} is called.
     */
    public @Nullable Request decode(byte[] bytes, int from, int to) {
        if (from == to) {
            return null;
        }
        if (bytes[from] != '*') {
            return decodeInline(bytes, from, to);
        }
        if (declared < 0 && !readCount(bytes, from, to)) {
            return null;
        }
        while (found < declared) {
            if (scanned >= to - from || !readArgument(bytes, from, to)) {
                return null;
            }
        }
        if (scanned > to - from) {
            return null;
        }
        mendLineEnds(bytes, from);
        view.view(bytes, from, scanned, found, bounds);
        return view;
    }

    /** Moves on from the decoded request, and returns how many input bytes it took. */
    public int advance() {
        int size = scanned;
        declared = -1;
        found = 0;
        scanned = 0;
        if (size > 4096) {
            bounds = new int[USUAL_ARGUMENTS * 2];
        }
        return size;
    }

    /** Drops the reference to the input, so that an idle client pins no array. */
    public void releaseInput() {
        view.view(NOTHING, 0, 0, 0, bounds);
    }

    /** How long the incomplete request is known to be at least. */
    public int knownSize() {
        return scanned;
    }

    /** The memory taken by argument positions beyond the usual few. */
    public int overhead() {
        return (bounds.length - USUAL_ARGUMENTS * 2) * Integer.BYTES;
    }

    private boolean readCount(byte[] bytes, int from, int to) {
        int lineEnd = headerEnd(bytes, from, to, "too big mbulk count string");
        if (lineEnd < 0) {
            return false;
        }
        long count = Decimal.parse(bytes, from + 1, lineEnd);
        if (count == Decimal.INVALID || count > limits.maxArguments()) {
            throw new MalformedFrameException("invalid multibulk length");
        }
        if (guest && count > RequestLimits.GUEST_ARGUMENTS) {
            throw new MalformedFrameException("unauthenticated multibulk length");
        }
        bytes[lineEnd + 1] = '\n';
        declared = (int) Math.max(count, 0);
        scanned = lineEnd + 2 - from;
        return true;
    }

    private boolean readArgument(byte[] bytes, int from, int to) {
        int at = from + scanned;
        int lineEnd = headerEnd(bytes, at, to, "too big bulk count string");
        if (lineEnd < 0) {
            return false;
        }
        if (bytes[at] != '$') {
            throw new MalformedFrameException("expected '$', got '" + (char) (bytes[at] & 0xff) + "'");
        }
        int offset = lineEnd + 2 - from;
        int length = checkedLength(Decimal.parse(bytes, at + 1, lineEnd), offset);
        if (found * 2 == bounds.length) {
            bounds = Arrays.copyOf(bounds, bounds.length * 2);
        }
        bounds[found * 2] = offset;
        bounds[found * 2 + 1] = length;
        found++;
        scanned = offset + length + 2;
        return true;
    }

    private int checkedLength(long length, int offset) {
        if (length < 0 || length > limits.maxArgumentBytes()) {
            throw new MalformedFrameException("invalid bulk length");
        }
        if (guest && length > RequestLimits.GUEST_ARGUMENT_BYTES) {
            throw new MalformedFrameException("unauthenticated bulk length");
        }
        if (offset + length + 2 > limits.maxBytes()) {
            throw new MalformedFrameException("request larger than tipline.limits.request-size");
        }
        return (int) length;
    }

    private static int headerEnd(byte[] bytes, int from, int to, String tooLong) {
        int lineEnd = Frames.lineEnd(bytes, from, to);
        if (lineEnd < 0 && to - from > Frames.MAX_LINE) {
            throw new MalformedFrameException(tooLong);
        }
        return lineEnd;
    }

    /** Redis skips these bytes unseen. A stricter server would close the shared link over them. */
    private void mendLineEnds(byte[] bytes, int from) {
        for (int i = 0; i < found; i++) {
            int offset = from + bounds[i * 2];
            int end = offset + bounds[i * 2 + 1];
            bytes[offset - 1] = '\n';
            bytes[end] = '\r';
            bytes[end + 1] = '\n';
        }
    }

    private @Nullable Request decodeInline(byte[] bytes, int from, int to) {
        int newline = from + Math.max(scanned - 1, 0);
        while (newline < to && bytes[newline] != '\n') {
            newline++;
        }
        if (newline - from > Frames.MAX_LINE) {
            throw new MalformedFrameException("too big inline request");
        }
        if (newline == to) {
            scanned = to - from;
            return null;
        }
        scanned = newline + 1 - from;
        List<String> words = InlineCommand.split(new String(bytes, from, newline - from, ISO_8859_1));
        return words.isEmpty() ? BLANK : Request.of(words);
    }
}
