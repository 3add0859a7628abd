package dev.tipline.autoconfigure;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.bootstrap.DefaultBootstrapContext;
import org.springframework.boot.context.config.ConfigDataEnvironmentPostProcessor;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.env.OriginTrackedMapPropertySource;
import org.springframework.boot.origin.TextResourceOrigin;
import org.springframework.core.env.AbstractEnvironment;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.PropertySource;
import org.springframework.core.io.DefaultResourceLoader;
import org.springframework.core.io.Resource;

/** The files that the application's configuration comes from: reads them again as Spring does, and notices a change. */
final class ConfigFiles {
    private static final List<String> NAMES = List.of("application.yml", "application.yaml", "application.properties");

    private static final Pattern EMPTY_LIST = Pattern.compile("(?im)^[^#\\n]*overrides\\W*\\[\\s*\\]");

    private final ConfigurableEnvironment running;
    private final Set<Path> paths = new CopyOnWriteArraySet<>();

    /** One file at one moment. A ConfigMap is updated by swapping a link, which changes the real path. */
    record State(Path realPath, long size, Instant modified) {}

    ConfigFiles(ConfigurableEnvironment running) {
        this.running = running;
        // A file that is empty or absent at the start has left no trace in the environment.
        Stream.of("spring.config.location", "spring.config.additional-location", "spring.config.import")
                .flatMap(setting -> Arrays.stream(
                        running.getProperty(setting, "./,./config/").split("[,;]", -1)))
                .map(location -> location.strip().replaceFirst("^(optional:)?(file:)?", ""))
                .filter(location -> !location.contains(":") && !location.contains("*"))
                .forEach(location -> (location.endsWith("/") ? NAMES : List.of(""))
                        .forEach(name -> paths.add(
                                Path.of(location + name).toAbsolutePath().normalize())));
        noteFilesOf(running);
    }

    /** A new environment with the running one's arguments and variables, and the files as they are now. */
    ConfigurableEnvironment readAgain() {
        ConfigurableEnvironment fresh = new AbstractEnvironment() {};
        running.getPropertySources().stream()
                .filter(source -> !isFromFile(source)
                        && !ConfigurationPropertySources.isAttachedConfigurationPropertySource(source))
                .forEach(fresh.getPropertySources()::addLast);
        ConfigDataEnvironmentPostProcessor.applyTo(
                fresh, new DefaultResourceLoader(), new DefaultBootstrapContext(), running.getActiveProfiles());
        noteFilesOf(fresh);
        return fresh;
    }

    Map<Path, State> states() {
        Map<Path, State> states = new HashMap<>();
        for (Path path : paths) {
            try {
                states.put(
                        path,
                        new State(
                                path.toRealPath(),
                                Files.size(path),
                                Files.getLastModifiedTime(path).toInstant()));
            } catch (IOException absent) {
                states.remove(path);
            }
        }
        return states;
    }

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

    private void noteFilesOf(ConfigurableEnvironment environment) {
        for (PropertySource<?> source : environment.getPropertySources()) {
            if (source instanceof OriginTrackedMapPropertySource file
                    && file.getPropertyNames().length > 0
                    && file.getOrigin(file.getPropertyNames()[0]) instanceof TextResourceOrigin origin) {
                note(origin.getResource());
            }
        }
    }

    private void note(@Nullable Resource resource) {
        try {
            if (resource != null && resource.isFile()) {
                paths.add(resource.getFile().toPath().toAbsolutePath().normalize());
            }
        } catch (IOException unreadable) {
            throw new UncheckedIOException(unreadable);
        }
    }

    private static boolean isFromFile(PropertySource<?> source) {
        return source.getName().startsWith("Config resource")
                || source.getName().startsWith("Config tree");
    }
}
