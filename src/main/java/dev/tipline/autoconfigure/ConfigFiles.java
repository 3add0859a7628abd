package dev.tipline.autoconfigure;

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

    private final ConfigurableEnvironment running;
    private final Set<Path> paths = new CopyOnWriteArraySet<>();

    /** One file at one moment. A ConfigMap is updated by swapping a link, which changes the real path. */
    record State(Path realPath, long size, Instant modified) {
        /** Whether the file is new or was changed in place, so that its writer may not be done. */
        boolean isRewriteOf(@Nullable State earlier) {
            return earlier == null || (!equals(earlier) && realPath.equals(earlier.realPath));
        }
    }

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
