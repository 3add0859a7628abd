package dev.tipline.command;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tipline.resp.Request;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Looks a name up by an argument's bytes, in any letter case, without making a string. */
final class NameIndex<T> {
    private final byte[] @Nullable [] names;
    private final Object[] values;
    private final int longest;

    NameIndex(Map<String, T> byLowerCaseName) {
        int capacity = Integer.highestOneBit(byLowerCaseName.size() * 4 + 1) * 2;
        names = new byte[capacity][];
        values = new Object[capacity];
        longest =
                byLowerCaseName.keySet().stream().mapToInt(String::length).max().orElse(-1);
        byLowerCaseName.forEach((text, value) -> {
            byte[] name = text.getBytes(ISO_8859_1);
            int at = position(name, 0, name.length);
            names[at] = name;
            values[at] = value;
        });
    }

    @SuppressWarnings("unchecked")
    @Nullable
    T get(Request request, int index) {
        int length = request.length(index);
        return length > longest ? null : (T) values[position(request.bytes(), request.offset(index), length)];
    }

    /** Where the name is, or the free place where it would be. */
    private int position(byte[] bytes, int offset, int length) {
        int hash = 0;
        for (int i = 0; i < length; i++) {
            hash = hash * 31 + (bytes[offset + i] | 0x20);
        }
        int mask = names.length - 1;
        int at = (hash ^ (hash >>> 9)) & mask;
        while (names[at] != null && !matches(names[at], bytes, offset, length)) {
            at = (at + 1) & mask;
        }
        return at;
    }

    private static boolean matches(byte[] name, byte[] bytes, int offset, int length) {
        if (name.length != length) {
            return false;
        }
        for (int i = 0; i < length; i++) {
            int letter = bytes[offset + i];
            if (name[i] != (letter >= 'A' && letter <= 'Z' ? letter | 0x20 : letter)) {
                return false;
            }
        }
        return true;
    }
}
