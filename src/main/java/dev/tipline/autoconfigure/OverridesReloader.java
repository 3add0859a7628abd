package dev.tipline.autoconfigure;

import static java.util.Objects.requireNonNull;

import dev.tipline.command.CommandOverride;
import dev.tipline.command.Setting;
import dev.tipline.discovery.CommandCatalog;
import dev.tipline.pool.ConnectionLostException;
import dev.tipline.resp.Text;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.springframework.core.NestedExceptionUtils;

/** Reads the configuration again, on request or when a file has changed, and swaps the overrides. Thread-safe. */
public final class OverridesReloader {
    private static final Logger log = LoggerFactory.getLogger(OverridesReloader.class);

    private final ConfigFiles files;
    private final TiplineProperties atStart;
    private final CommandCatalog catalog;
    private final AtomicLong successes = new AtomicLong();
    private final AtomicLong failures = new AtomicLong();
    private volatile @Nullable ReloadResult last;
    private Map<Path, ConfigFiles.State> applied;
    private Map<Path, ConfigFiles.State> tried;
    private Map<Path, ConfigFiles.State> seen;

    OverridesReloader(ConfigFiles files, TiplineProperties atStart, CommandCatalog catalog) {
        this.files = files;
        this.atStart = atStart;
        this.catalog = catalog;
        this.applied = files.states();
        this.tried = applied;
        this.seen = applied;
    }

    public ReloadResult reload() {
        return reload(true);
    }

    public @Nullable ReloadResult last() {
        return last;
    }

    public long successes() {
        return successes.get();
    }

    public long failures() {
        return failures.get();
    }

    /** A file is read once it has looked the same twice in a row, so that a writer has had time to finish. */
    synchronized void poll() {
        Map<Path, ConfigFiles.State> now = files.states();
        if (now.equals(seen) && !now.equals(tried)) {
            reload(false);
        }
        seen = now;
    }

    private synchronized ReloadResult reload(boolean requested) {
        tried = files.states();
        ReloadResult result;
        try {
            LoadedSettings loaded = LoadedSettings.from(files.readAgain());
            SettingsMapper.toSettings(loaded.properties(), null, null);
            refuseIfCutShort(loaded, requested);
            result = apply(loaded);
            applied = tried;
            successes.incrementAndGet();
        } catch (RuntimeException failure) {
            result = ReloadResult.failure(describe(failure));
            failures.incrementAndGet();
            log.error("The overrides were not reloaded: {}", printable(result.error()));
        }
        last = result;
        return result;
    }

    /**
     * The beginning of a file is often a valid file. One that only lacks the end of what is in force may lift a denial only
     * if it was swapped in whole, or if someone asks for that and it ends with a whole line.
     */
    private void refuseIfCutShort(LoadedSettings loaded, boolean requested) {
        List<CommandOverride> current = catalog.overrides();
        List<CommandOverride> next = loaded.overrides();
        if (!loaded.mentionsOverrides() && !current.isEmpty()) {
            throw new InvalidSettingException(
                    "tipline.overrides is missing, as from an empty or half-written file; to remove all overrides, write 'overrides: []'");
        }
        List<String> lifted = lifted(current, next);
        List<Path> rewritten = tried.keySet().stream()
                .filter(path -> !Objects.equals(tried.get(path), applied.get(path)))
                .filter(path -> applied.get(path) == null
                        || requireNonNull(tried.get(path))
                                .realPath()
                                .equals(applied.get(path).realPath()))
                .toList();
        boolean explicit = next.isEmpty()
                ? rewritten.stream().allMatch(ConfigFiles::hasEmptyList)
                : lifted.stream()
                        .allMatch(command -> next.stream()
                                .anyMatch(entry -> entry.command().equals(command)
                                        && entry.values().containsKey(Setting.DENY)));
        boolean doubtful = next.isEmpty()
                || rewritten.stream().anyMatch(ConfigFiles::endsInMidLine)
                || (!requested && isBeginningOf(next, current));
        if (!lifted.isEmpty() && !rewritten.isEmpty() && !explicit && doubtful) {
            throw new InvalidSettingException(
                    "the file looks cut short, and would lift the denial of " + String.join(", ", lifted)
                            + "; if that is meant, write 'deny: false' or 'overrides: []', or end the file with a line break and POST to /actuator/overrides");
        }
    }

    private String describe(RuntimeException failure) {
        String cause =
                SettingsFailureAnalyzer.describe(failure).orElseGet(() -> ConnectionLostException.describe(failure));
        return NestedExceptionUtils.getMostSpecificCause(failure) instanceof CharacterCodingException
                ? cause
                        + tried.keySet().stream()
                                .map(ConfigFiles::firstUndecodableLine)
                                .collect(Collectors.joining())
                : cause;
    }

    private static boolean isBeginningOf(List<CommandOverride> part, List<CommandOverride> whole) {
        return part.size() <= whole.size()
                && IntStream.range(0, part.size())
                        .allMatch(nth ->
                                part.get(nth).command().equals(whole.get(nth).command()));
    }

    private ReloadResult apply(LoadedSettings loaded) {
        List<CommandOverride> before = catalog.overrides();
        List<CommandOverride> after = loaded.overrides();
        catalog.setOverrides(after);
        List<String> warnings = new ArrayList<>(catalog.table().warnings());
        if (!loaded.properties().withoutOverrides().equals(atStart.withoutOverrides())) {
            warnings.add("settings other than tipline.overrides have changed, and take effect at the next start");
        }
        ReloadResult result = new ReloadResult(
                Instant.now().toString(),
                null,
                missingFrom(before, after),
                missingFrom(after, before),
                lifted(before, after),
                warnings);
        log.info(
                "Reloaded the overrides: {} added, {} removed",
                result.added().size(),
                result.removed().size());
        if (!result.lifted().isEmpty()) {
            log.warn("No longer denied: {}", printable(result.lifted()));
        }
        return result;
    }

    private static List<Map<String, Object>> missingFrom(List<CommandOverride> some, List<CommandOverride> all) {
        return all.stream()
                .filter(entry -> !some.contains(entry))
                .map(CommandOverride::describe)
                .toList();
    }

    private static List<String> lifted(List<CommandOverride> before, List<CommandOverride> after) {
        Set<String> stillDenied = after.stream()
                .filter(CommandOverride::denies)
                .map(CommandOverride::command)
                .collect(Collectors.toSet());
        return before.stream()
                .filter(CommandOverride::denies)
                .map(CommandOverride::command)
                .filter(command -> !stillDenied.contains(command))
                .distinct()
                .toList();
    }

    private static String printable(@Nullable Object text) {
        return Text.readable(Text.toBinary(String.valueOf(text)));
    }
}
