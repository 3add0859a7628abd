package dev.tipline.command;

import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** Reads names the way tips and people write them: any letter case, {@code _} or {@code -}, and the draft spellings. */
public final class Spelling {
    private static final Map<String, String> DRAFTS = Map.of(
            "replypolicy", "responsepolicy",
            "fewshards", "multishard",
            "random", "nondeterministicoutput",
            "randomoutput", "nondeterministicoutput",
            "sortforscript", "nondeterministicoutputorder",
            "randomorderoutput", "nondeterministicoutputorder");

    private Spelling() {}

    /** The form in which two spellings of one name are equal. */
    static String essence(String name) {
        String bare = name.strip().toLowerCase(Locale.ROOT).replace("_", "").replace("-", "");
        return DRAFTS.getOrDefault(bare, bare);
    }

    static <E extends Enum<E>> Optional<E> constant(Class<E> type, String name) {
        return Arrays.stream(type.getEnumConstants())
                .filter(constant -> essence(constant.name()).equals(essence(name)))
                .findFirst();
    }

    public static String of(Enum<?> constant) {
        return constant.name().toLowerCase(Locale.ROOT);
    }

    /** {@code CONFIG SET} becomes {@code config|set}. */
    static String commandName(String written) {
        return written.strip().toLowerCase(Locale.ROOT).replaceAll("[\\s\\u00a0|]+", "|");
    }
}
