package dev.tipline.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Converts between people's text and the binary strings that stand for bytes on the wire. */
public final class Text {
    private Text() {}

    public static String toBinary(String text) {
        return new String(text.getBytes(UTF_8), ISO_8859_1);
    }

    /** {@link #readable} for text that is not from the wire. */
    public static String printable(@Nullable Object text) {
        return readable(toBinary(String.valueOf(text)));
    }

    /** For logs and pages: UTF-8 where it is that, with control characters and other bytes as {@code \xNN}. */
    public static String readable(String binary) {
        String decoded = new String(binary.getBytes(ISO_8859_1), UTF_8);
        boolean isText = toBinary(decoded).equals(binary);
        StringBuilder shown = new StringBuilder();
        for (char letter : (isText ? decoded : binary).toCharArray()) {
            if (Character.isISOControl(letter) || (!isText && letter > '~')) {
                shown.append("\\x").append(HexFormat.of().toHexDigits((byte) letter));
            } else {
                shown.append(letter);
            }
        }
        return shown.toString();
    }
}
