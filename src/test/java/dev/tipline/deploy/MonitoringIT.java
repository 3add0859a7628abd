package dev.tipline.deploy;

import static dev.tipline.deploy.Manifests.YAML;
import static dev.tipline.fixture.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tipline.fixture.Processes;
import dev.tipline.fixture.ProxyProcess;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The dashboard and the alert rules. */
class MonitoringIT {
    private static final Path ALERTS = Chart.FOLDER.resolve("files/alerts.yaml");
    private static final Path DASHBOARD = Chart.FOLDER.resolve("files/dashboard.json");

    private final Path folder = Processes.newFolder();

    @Test
    void queriesNameOnlyWhatARealScrapeHas() {
        String queries = String.join("\n", queries(ALERTS)) + String.join("\n", queries(DASHBOARD));
        List<String> metrics =
                matches("\\b((?:tipline|jvm|process)_\\w+)", queries).toList();
        List<String> causes = matches("cause=~\"([^\"]+)\"", queries)
                .flatMap(Pattern.compile("\\|")::splitAsStream)
                .toList();
        try (TestCluster cluster = TestCluster.mastersOnly();
                ProxyProcess proxy = ProxyProcess.before(cluster);
                Wire client = new Wire(proxy.port())) {
            client.ok("SET a 1");
            eventually(() -> {
                String scrape = proxy.get("prometheus").body();
                assertThat(metrics)
                        .isNotEmpty()
                        .isSubsetOf(matches("(?m)^(\\w+)", scrape).toList());
                assertThat(causes)
                        .isNotEmpty()
                        .isSubsetOf(matches("cause=\"(\\w+)\"", scrape).toList());
            });
        }
    }

    @Test
    void alertsFireWhenTheyShould() throws IOException {
        assertThat(promtool("check", "rules", ALERTS)).contains("SUCCESS");
        Files.copy(ALERTS, folder.resolve("alerts.yaml"));
        Path tests = Files.copy(Chart.TEST_FILES.resolve("alerts-test.yaml"), folder.resolve("test.yaml"));
        assertThat(promtool("test", "rules", tests)).contains("SUCCESS");
        assertThat(Files.readString(tests)).contains(YAML.readTree(ALERTS).findValuesAsString("alert"));
    }

    @Test
    void dashboardQueriesAreValid() {
        List<Map<String, String>> rules = queries(DASHBOARD).stream()
                .map(query -> Map.of("record", "panel", "expr", query.replace("$__rate_interval", "5m")))
                .toList();
        Path file = folder.resolve("panels.yaml");
        YAML.writeValue(file, Map.of("groups", List.of(Map.of("name", "panels", "rules", rules))));
        assertThat(rules).isNotEmpty();
        assertThat(promtool("check", "rules", "--lint=none", file)).contains("SUCCESS: " + rules.size() + " rules");
    }

    private static List<String> queries(Path file) {
        return YAML.readTree(file).findValuesAsString("expr");
    }

    private static Stream<String> matches(String pattern, String text) {
        return Pattern.compile(pattern).matcher(text).results().map(match -> match.group(1));
    }

    private static String promtool(Object... arguments) {
        assumeTrue(Processes.onPath("promtool").isPresent(), "promtool is not installed");
        return Processes.run(Stream.concat(Stream.of("promtool"), Stream.of(arguments))
                .map(String::valueOf)
                .toArray(String[]::new));
    }
}
