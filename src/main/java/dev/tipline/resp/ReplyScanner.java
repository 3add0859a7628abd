package dev.tipline.resp;

/**
 * Finds where a RESP2 or RESP3 reply ends, without building it. It counts the elements still to come and so needs no
 * stack, however deep the reply is nested. It resumes where it stopped.
 */
public final class ReplyScanner {
    private static final int MAX_LENGTH = Integer.MAX_VALUE - 1024;

    private long elements = 1;
    /** Bytes of the current reply that are accounted for; beyond the input while a string is arriving. */
    private long scanned;

    /** The end of the reply that starts at {@code from}, or -1 if it is incomplete. */
    public int scan(byte[] bytes, int from, int to) {
        while (elements > 0 && scanned < to - from) {
            int at = from + (int) scanned;
            int lineEnd = Frames.lineEnd(bytes, at + 1, to);
            if (lineEnd < 0) {
                return -1;
            }
            scanned = lineEnd + 2L - from;
            elements--;
            readHeader(bytes, at, lineEnd);
        }
        if (elements > 0 || scanned > to - from) {
            return -1;
        }
        int end = from + (int) scanned;
        elements = 1;
        scanned = 0;
        return end;
    }

    /** How long the incomplete reply is known to be at least. */
    public long knownSize() {
        return scanned;
    }

    /** Forgets what has been scanned of the {@code available} bytes, and returns how many the caller may drop. */
    public int discard(int available) {
        int dropped = (int) Math.min(scanned, available);
        scanned -= dropped;
        return dropped;
    }

    private void readHeader(byte[] bytes, int at, int lineEnd) {
        switch (bytes[at]) {
            case '+', '-', ':', '_', ',', '#', '(' -> {}
            case '$', '=', '!' -> {
                long length = length(bytes, at, lineEnd);
                scanned += length < 0 ? 0 : length + 2;
            }
            case '*', '~', '>' -> elements += Math.max(length(bytes, at, lineEnd), 0);
            case '%' -> elements += 2 * Math.max(length(bytes, at, lineEnd), 0);
            case '|' -> elements += 2 * Math.max(length(bytes, at, lineEnd), 0) + 1;
            default -> throw new MalformedFrameException("unknown reply type " + (bytes[at] & 0xff));
        }
    }

    private static long length(byte[] bytes, int at, int lineEnd) {
        long length = Decimal.parse(bytes, at + 1, lineEnd);
        boolean mayBeNull = bytes[at] == '$' || bytes[at] == '*';
        if (length < (mayBeNull ? -1 : 0) || length > MAX_LENGTH) {
            throw new MalformedFrameException("invalid length in a reply");
        }
        return length;
    }
}
