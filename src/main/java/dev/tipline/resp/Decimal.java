package dev.tipline.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

/** Decimal integers on the wire, read as strictly as Redis reads them. */
public final class Decimal {
    /** What {@link #parse} gives for anything that is no integer. */
    public static final long INVALID = Long.MIN_VALUE;

    private Decimal() {}

    /** No plus sign, no leading zero, no space and no overflow. */
    public static long parse(byte[] bytes, int from, int to) {
        boolean negative = from < to && bytes[from] == '-';
        int first = negative ? from + 1 : from;
        if (first == to || to - first > 19 || (bytes[first] == '0' && to - from > 1)) {
            return INVALID;
        }
        long value = 0;
        for (int at = first; at < to; at++) {
            int digit = bytes[at] - '0';
            if (digit < 0 || digit > 9) {
                return INVALID;
            }
            value = value * 10 + digit;
        }
        return value < 0 ? INVALID : negative ? -value : value;
    }

    public static long parse(String text) {
        return parse(text.getBytes(ISO_8859_1), 0, text.length());
    }

    static int width(int value) {
        int digits = 1;
        for (int rest = value; rest >= 10; rest /= 10) {
            digits++;
        }
        return digits;
    }
}
