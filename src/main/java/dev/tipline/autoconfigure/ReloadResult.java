package dev.tipline.autoconfigure;

import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What a reload did.
 *
 * @param error why nothing was changed, or null
 * @param lifted the commands that were denied and no longer are
 */
public record ReloadResult(
        String time,
        @Nullable String error,
        List<Map<String, Object>> added,
        List<Map<String, Object>> removed,
        List<String> lifted,
        List<String> warnings) {

    static ReloadResult failure(String error) {
        return new ReloadResult(Instant.now().toString(), error, List.of(), List.of(), List.of(), List.of());
    }
}
