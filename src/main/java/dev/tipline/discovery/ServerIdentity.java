package dev.tipline.discovery;

import dev.tipline.resp.Decimal;
import dev.tipline.resp.Reply;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;

/**
 * What a node says of itself in {@code HELLO}.
 *
 * @param modules each module's fields and values in turn
 */
public record ServerIdentity(String server, String version, List<List<Reply>> modules) {
    /** Servers before Redis 6 have no HELLO. */
    static final ServerIdentity OLD = new ServerIdentity("redis", "5.0.0", List.of());

    public static final Comparator<String> BY_VERSION = Comparator.comparing(ServerIdentity::numbers, Arrays::compare);

    static ServerIdentity from(Reply hello) {
        Map<String, Reply> fields = hello.fields();
        return !fields.containsKey("version")
                ? OLD
                : new ServerIdentity(
                        fields.getOrDefault("server", Reply.NONE).text(),
                        fields.getOrDefault("version", Reply.NONE).text(),
                        fields.getOrDefault("modules", Reply.NONE).elements().stream()
                                .map(Reply::elements)
                                .toList());
    }

    public boolean isAtLeast(String other) {
        return BY_VERSION.compare(version, other) >= 0;
    }

    private static long[] numbers(String version) {
        return Arrays.stream(version.split("\\D+", -1))
                .mapToLong(Decimal::parse)
                .toArray();
    }
}
