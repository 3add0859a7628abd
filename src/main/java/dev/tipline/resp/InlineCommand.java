package dev.tipline.resp;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** Splits a command line into words by Redis's rules for quotes and escapes. */
public final class InlineCommand {
    private final String line;
    private int at;

    private InlineCommand(String line) {
        this.line = line;
    }

    public static List<String> split(String line) {
        InlineCommand reader = new InlineCommand(line);
        List<String> words = new ArrayList<>();
        while (reader.skipSpace()) {
            words.add(reader.word());
        }
        return words;
    }

    private boolean skipSpace() {
        while (at < line.length() && isSpace(line.charAt(at))) {
            at++;
        }
        return at < line.length();
    }

    private String word() {
        StringBuilder word = new StringBuilder();
        while (at < line.length() && " \t\r\n".indexOf(line.charAt(at)) < 0) {
            char next = line.charAt(at++);
            if (next == '"' || next == '\'') {
                return quoted(word, next);
            }
            word.append(next);
        }
        return word.toString();
    }

    private String quoted(StringBuilder word, char quote) {
        while (at < line.length()) {
            char next = line.charAt(at++);
            if (next == quote) {
                if (at == line.length() || isSpace(line.charAt(at))) {
                    return word.toString();
                }
                break;
            }
            boolean escapes = next == '\\' && at < line.length() && (quote == '"' || line.charAt(at) == '\'');
            word.append(escapes ? escaped() : next);
        }
        throw new MalformedFrameException("unbalanced quotes in request");
    }

    private char escaped() {
        char code = line.charAt(at++);
        if (code == 'x' && isHex(at) && isHex(at + 1)) {
            at += 2;
            return (char) HexFormat.fromHexDigits(line, at - 2, at);
        }
        int known = "nrtba".indexOf(code);
        return known < 0 ? code : "\n\r\t\b\007".charAt(known);
    }

    private boolean isHex(int index) {
        return index < line.length() && HexFormat.isHexDigit(line.charAt(index));
    }

    private static boolean isSpace(char letter) {
        return letter == ' ' || (letter >= '\t' && letter <= '\r');
    }
}
