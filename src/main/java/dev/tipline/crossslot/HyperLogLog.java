package dev.tipline.crossslot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Reply;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;

/**
 * PFCOUNT over several keys: the server's two encodings of its registers, and Otmar Ertl's estimator, which it uses.
 */
final class HyperLogLog {
    private static final int REGISTERS = 1 << 14;
    private static final int REGISTER_BITS = 6;
    private static final int HASH_BITS = 50;
    private static final int HEADER = 16;
    private static final int DENSE_SIZE = HEADER + REGISTERS * REGISTER_BITS / 8;
    private static final double ALPHA = 0.7213475204444817;

    private HyperLogLog() {}

    static long estimateUnion(List<Reply> values) {
        int[] registers = new int[REGISTERS];
        values.stream().filter(value -> !value.orThrow().isNull()).forEach(value -> mergeInto(registers, value.text()));
        int[] histogram = new int[1 << REGISTER_BITS];
        Arrays.stream(registers).forEach(value -> histogram[value]++);
        double sum = REGISTERS * tau(1 - (double) histogram[HASH_BITS + 1] / REGISTERS);
        for (int value = HASH_BITS; value >= 1; value--) {
            sum = (sum + histogram[value]) / 2;
        }
        sum += REGISTERS * sigma((double) histogram[0] / REGISTERS);
        return Math.round(ALPHA * REGISTERS * REGISTERS / sum);
    }

    private static void mergeInto(int[] registers, String value) {
        int encoding = value.length() >= HEADER && value.startsWith("HYLL") ? value.charAt(4) : -1;
        if (encoding == 0 && value.length() == DENSE_SIZE) {
            BitSet bits = BitSet.valueOf(value.substring(HEADER).getBytes(ISO_8859_1));
            Arrays.setAll(registers, index -> Math.max(registers[index], register(bits, index)));
        } else if (encoding == 1) {
            mergeSparse(registers, value);
        } else {
            throw new ErrorReplyException("WRONGTYPE Key is not a valid HyperLogLog string value.");
        }
    }

    private static int register(BitSet bits, int index) {
        int value = 0;
        for (int bit = 0; bit < REGISTER_BITS; bit++) {
            value |= bits.get(index * REGISTER_BITS + bit) ? 1 << bit : 0;
        }
        return value;
    }

    /** Runs: {@code 00nnnnnn} and {@code 01nnnnnn nnnnnnnn} of zeros, and {@code 1vvvvvnn} of a value; all less one. */
    private static void mergeSparse(int[] registers, String value) {
        long index = 0;
        for (int at = HEADER; at < value.length(); at++) {
            int code = value.charAt(at);
            if (code < 0x40) {
                index += code + 1;
            } else if (code < 0x80) {
                index += ((code & 0x3f) << 8 | (++at < value.length() ? value.charAt(at) : 0)) + 1;
            } else {
                for (int run = code & 3; run >= 0; run--, index++) {
                    if (index < REGISTERS) {
                        registers[(int) index] = Math.max(registers[(int) index], ((code >> 2) & 0x1f) + 1);
                    }
                }
            }
        }
        if (index != REGISTERS) {
            throw new ErrorReplyException("INVALIDOBJ Corrupted HLL object detected");
        }
    }

    /** The correction for empty registers: x plus the sum of x^(2^k) 2^(k-1). */
    private static double sigma(double fraction) {
        if (fraction == 1) {
            return Double.POSITIVE_INFINITY;
        }
        double sum = fraction;
        for (double power = fraction * fraction, factor = 1; sum + power * factor != sum; power *= power, factor *= 2) {
            sum += power * factor;
        }
        return sum;
    }

    /** The correction for full registers. */
    private static double tau(double fraction) {
        if (fraction == 0 || fraction == 1) {
            return 0;
        }
        double sum = 1 - fraction;
        double before = Double.NaN;
        for (double root = Math.sqrt(fraction), factor = 0.5; sum != before; root = Math.sqrt(root), factor /= 2) {
            before = sum;
            sum -= (1 - root) * (1 - root) * factor;
        }
        return sum / 3;
    }
}
