package dev.tipline.resp;

/** Sizes that every reader of frames agrees on. */
public final class Frames {
    /**
     * A frame of this size or more is kept by reference, not copied. Input buffers never write over an array that is
     * large enough to hold one. A smaller frame could pin twice its size, in the array and the heap region around it.
     */
    public static final int SHARED = 8 << 20;

    /** A request of this size or more runs alone, on a link for such requests. No server's own limit is lower. */
    public static final int LARGE = 1 << 20;

    /** The longest inline command or header line, as in Redis. */
    static final int MAX_LINE = 64 * 1024;

    private Frames() {}

    /** The index of the next CR, or -1 if it or the byte after it has not arrived. */
    static int lineEnd(byte[] bytes, int from, int to) {
        for (int at = from; at < to - 1; at++) {
            if (bytes[at] == '\r') {
                return at;
            }
        }
        return -1;
    }
}
