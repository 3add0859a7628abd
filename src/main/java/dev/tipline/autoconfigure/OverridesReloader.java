package dev.tipline.autoconfigure;

import dev.tipline.discovery.CommandCatalog;
import dev.tipline.pool.ConnectionLostException;
import dev.tipline.resp.Text;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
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
            OverridesChange change = new OverridesChange(catalog.overrides(), loaded.overrides());
            change.refuseIfCutShort(loaded.mentionsOverrides(), rewrittenInPlace(), requested);
            result = apply(change, loaded.properties());
            applied = tried;
            successes.incrementAndGet();
        } catch (RuntimeException failure) {
            result = ReloadResult.failure(describe(failure));
            failures.incrementAndGet();
            log.error("The overrides were not reloaded: {}", Text.printable(result.error()));
        }
        last = result;
        return result;
    }

    private List<Path> rewrittenInPlace() {
        return tried.entrySet().stream()
                .filter(file -> file.getValue().isRewriteOf(applied.get(file.getKey())))
                .map(Map.Entry::getKey)
                .toList();
    }

    private String describe(RuntimeException failure) {
        String cause =
                SettingsFailureAnalyzer.describe(failure).orElseGet(() -> ConnectionLostException.describe(failure));
        return NestedExceptionUtils.getMostSpecificCause(failure) instanceof CharacterCodingException
                ? cause
                        + tried.keySet().stream()
                                .map(ConfigText::firstUndecodableLine)
                                .collect(Collectors.joining())
                : cause;
    }

    private ReloadResult apply(OverridesChange change, TiplineProperties properties) {
        catalog.setOverrides(change.after());
        List<String> warnings = new ArrayList<>(catalog.table().warnings());
        if (!properties.withoutOverrides().equals(atStart.withoutOverrides())) {
            warnings.add("settings other than tipline.overrides have changed, and take effect at the next start");
        }
        ReloadResult result = new ReloadResult(
                Instant.now().toString(), null, change.added(), change.removed(), change.lifted(), warnings);
        log.info(
                "Reloaded the overrides: {} added, {} removed",
                result.added().size(),
                result.removed().size());
        if (!result.lifted().isEmpty()) {
            log.warn("No longer denied: {}", Text.printable(result.lifted()));
        }
        return result;
    }
}
