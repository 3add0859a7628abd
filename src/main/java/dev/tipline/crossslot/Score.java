package dev.tipline.crossslot;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.OptionalDouble;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Scores as the server reads and writes them. */
final class Score {
    private static final Pattern DECIMAL = Pattern.compile("[+-]?(\\d++\\.?\\d*+|\\.\\d++)([eE][+-]?\\d++)?");
    private static final Pattern HEXADECIMAL =
            Pattern.compile("(?i)[+-]?0x(\\p{XDigit}++\\.?\\p{XDigit}*+|\\.\\p{XDigit}++)(p[+-]?\\d++)?");
    private static final Pattern INFINITY = Pattern.compile("(?i)[+-]?inf(inity)?");
    private static final int FULL_PRECISION = 17;

    private Score() {}

    /** What C's {@code strtod} takes whole and in range, apart from NaN. */
    static OptionalDouble parse(String text) {
        if (INFINITY.matcher(text).matches()) {
            return OptionalDouble.of(text.startsWith("-") ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY);
        }
        Matcher decimal = DECIMAL.matcher(text);
        Matcher number = decimal.matches() ? decimal : HEXADECIMAL.matcher(text);
        if (!number.matches()) {
            return OptionalDouble.empty();
        }
        double value = Double.parseDouble(number != decimal && number.group(2) == null ? text + "p0" : text);
        boolean outOfRange =
                Double.isInfinite(value) || (value == 0 && !number.group(1).matches("[0.]*"));
        return outOfRange ? OptionalDouble.empty() : OptionalDouble.of(value);
    }

    /** Servers before 7.2 write {@code %.17g}; later ones the fewest digits that read back the same. */
    static String format(double score, boolean shortest) {
        String sign = Math.copySign(1, score) < 0 ? "-" : "";
        double size = Math.abs(score);
        if (Double.isInfinite(size)) {
            return sign + "inf";
        }
        if (size == Math.rint(size) && size < (shortest ? 0x1p62 : 1e17)) {
            return sign + (long) size;
        }
        return sign + (shortest ? fewestDigits(size) : seventeenDigits(size));
    }

    private static String seventeenDigits(double size) {
        BigDecimal digits = rounded(size, FULL_PRECISION);
        int exponent = exponent(digits);
        return exponent >= -4 && exponent < FULL_PRECISION ? digits.toPlainString() : scientific(digits, "%+03d");
    }

    private static String fewestDigits(double size) {
        BigDecimal digits = IntStream.rangeClosed(size < Double.MIN_NORMAL ? 1 : 15, FULL_PRECISION)
                .mapToObj(precision -> rounded(size, precision))
                .filter(candidate -> Double.parseDouble(candidate.toString()) == size)
                .findFirst()
                .orElseThrow();
        int magnitude = Math.abs(exponent(digits));
        boolean plain = digits.scale() <= 0 ? magnitude < digits.precision() + 7 : digits.scale() < 7 || magnitude < 4;
        return plain ? digits.toPlainString() : scientific(digits, "%+d");
    }

    private static BigDecimal rounded(double size, int precision) {
        return new BigDecimal(size)
                .round(new MathContext(precision, RoundingMode.HALF_EVEN))
                .stripTrailingZeros();
    }

    private static int exponent(BigDecimal digits) {
        return digits.precision() - digits.scale() - 1;
    }

    private static String scientific(BigDecimal digits, String exponentFormat) {
        int exponent = exponent(digits);
        return digits.scaleByPowerOfTen(-exponent).toPlainString() + "e"
                + String.format(Locale.ROOT, exponentFormat, exponent);
    }
}
