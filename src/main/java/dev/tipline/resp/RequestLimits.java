package dev.tipline.resp;

/**
 * What a request may declare.
 *
 * @param maxBytes the size of a whole request
 */
public record RequestLimits(int maxArguments, int maxArgumentBytes, int maxBytes) {
    static final RequestLimits NONE = new RequestLimits(Integer.MAX_VALUE, Integer.MAX_VALUE, Integer.MAX_VALUE);

    /** What Redis allows before AUTH. */
    static final int GUEST_ARGUMENTS = 10;

    public static final int GUEST_ARGUMENT_BYTES = 16384;
}
