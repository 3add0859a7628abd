package dev.tipline.autoconfigure;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.diagnostics.FailureAnalysis;
import org.springframework.boot.diagnostics.FailureAnalyzer;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;

/** Says what is wrong with the configuration in a line or two. The YAML parser's own message could quote a password. */
@Order(Ordered.HIGHEST_PRECEDENCE)
final class SettingsFailureAnalyzer implements FailureAnalyzer {

    @Override
    public @Nullable FailureAnalysis analyze(Throwable failure) {
        return describe(failure)
                .map(cause -> new FailureAnalysis(
                        cause, "Correct the configuration and start again.", new InvalidSettingException(cause)))
                .orElse(null);
    }

    static Optional<String> describe(Throwable failure) {
        for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
            if (cause instanceof InvalidSettingException) {
                return Optional.ofNullable(cause.getMessage());
            }
            if (cause instanceof MarkedYAMLException yaml && yaml.getProblemMark() != null) {
                return Optional.of("The configuration is not valid YAML at line "
                        + (yaml.getProblemMark().getLine() + 1) + ", column "
                        + (yaml.getProblemMark().getColumn() + 1) + ": " + yaml.getProblem());
            }
            if (cause instanceof YAMLException) {
                return Optional.of("The configuration cannot be read as YAML (" + cause.getMessage()
                        + "); save it as UTF-8, or as UTF-16 with a byte-order mark");
            }
        }
        return Optional.empty();
    }
}
