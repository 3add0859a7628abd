package dev.tipline.autoconfigure;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** What a configuration file's text shows, and its parsed properties do not. */
final class ConfigText {
    private static final Pattern EMPTY_LIST = Pattern.compile("(?im)^[^#\\n]*overrides\\W*\\[\\s*\\]");

    private ConfigText() {}

    /** Where a file has bytes that are not UTF-8, which the YAML parser does not say; else nothing. */
    static String firstUndecodableLine(Path file) {
        List<String> lines = asciiOf(file).lines().toList();
        return IntStream.range(0, lines.size())
                .filter(nth -> new String(lines.get(nth).getBytes(ISO_8859_1), UTF_8).contains("\ufffd"))
                .mapToObj(nth -> " (" + file.getFileName() + ", line " + (nth + 1) + ")")
                .findFirst()
                .orElse("");
    }

    /** Whether a file's last line has no end, as when its writer is not done. */
    static boolean endsInMidLine(Path file) {
        String text = asciiOf(file);
        return !text.endsWith("\n") && !text.endsWith("\r");
    }

    /** Spring reads {@code overrides: []} and a file that stops after {@code overrides:} alike. */
    static boolean hasEmptyList(Path file) {
        return EMPTY_LIST.matcher(asciiOf(file)).find();
    }

    /** Good enough for ASCII in UTF-8 and UTF-16. */
    private static String asciiOf(Path file) {
        try {
            return new String(Files.readAllBytes(file), ISO_8859_1).replace("\0", "");
        } catch (IOException gone) {
            return "";
        }
    }
}
