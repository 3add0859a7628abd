package dev.tipline.autoconfigure;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.command.CommandOverride;
import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.Processes;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ReloadTest extends SharedServers {
    private static final String CLEAN = """
            tipline:
              overrides:
                - command: dbsize
                  response-policy: agg_max
                - command: config set
                  deny: true
            """;

    private final Path file = Processes.newFolder().resolve("application.yml");

    @Test
    void aFileAsPeopleSaveItMeansTheSame() throws IOException {
        try (TestProxy reloading = start("0")) {
            List<CommandOverride> clean =
                    reloading.server().discovery().catalog().overrides();
            String sloppy = CLEAN.toUpperCase(Locale.ROOT)
                    .replace("RESPONSE-", "Reply_")
                    .replace("CONFIG SET", "Config|Set");
            for (byte[] variant : List.of(
                    ("\ufeff" + CLEAN).getBytes(UTF_8),
                    CLEAN.getBytes(StandardCharsets.UTF_16),
                    ("\ufeff" + CLEAN.replace("\n", "\r\n")).getBytes(StandardCharsets.UTF_16LE),
                    sloppy.getBytes(UTF_8),
                    CLEAN.strip().getBytes(UTF_8))) {
                Files.write(file, variant);
                assertThat(reloading.reloader().reload().error()).isNull();
                assertThat(reloading.server().discovery().catalog().overrides()).isEqualTo(clean);
            }
        }
    }

    @Test
    void aBadFileChangesNothingAndNamesTheLine() throws IOException {
        try (TestProxy reloading = start("0")) {
            Map.of(
                            CLEAN.replace("agg_max", "agg_maxx"),
                            "line 4): 'response-policy' is 'agg_maxx'",
                            CLEAN.replace("deny", "denny"),
                            "line 6): unknown field 'denny'",
                            CLEAN.replace("overrides", "overides"),
                            "line 3) is not a setting",
                            CLEAN.replace("      deny", "\tdeny"),
                            "not valid YAML at line 6",
                            CLEAN + "  cross-slot: some\n",
                            "line 7) is 'some', but must be one of reject, reads, all",
                            CLEAN + "  cluster:\n    passwrod: hunter2\n",
                            "passwrod (application.yml, line 8) is not a setting",
                            CLEAN + "  cluster:\n    password: \"hunter2\n",
                            "not valid YAML")
                    .forEach((text, message) -> {
                        write(text);
                        assertThat(reloading.reloader().reload().error())
                                .contains(message)
                                .doesNotContain("hunter2");
                        assertThat(isDenied(reloading)).isTrue();
                    });
            Files.write(file, (CLEAN + "# gr\u00f6\u00dfe\n").getBytes(ISO_8859_1));
            assertThat(reloading.reloader().reload().error()).contains("save it as UTF-8", "line 7");
            assertThat(reloading.reloader().failures()).isEqualTo(8);
        }
    }

    @Test
    void noBeginningOfTheFileLiftsADenialByItself() throws IOException {
        try (TestProxy reloading = start("0")) {
            for (int length = 0; length < CLEAN.length(); length++) {
                write(CLEAN.substring(0, length));
                reloading.reloader().poll();
                reloading.reloader().poll();
                assertThat(isDenied(reloading)).as(CLEAN.substring(0, length)).isTrue();
            }
            write(CLEAN.substring(0, CLEAN.indexOf("    - command: config")));
            assertThat(reloading.reloader().reload().lifted()).as("on request").containsExactly("config|set");
        }
    }

    @Test
    void aChangedFileReachesOpenConnections() throws IOException {
        try (TestProxy reloading = start("50ms")) {
            Wire client = reloading.connect();
            client.ok("MSET a 1 b 1 c 1");
            assertThat(client.ok("DBSIZE")).isEqualTo("1");
            write("tipline:\n  overrides: []\n");
            Eventually.until(() -> client.ok("DBSIZE").equals("3"));
        }
    }

    private TestProxy start(String watchInterval) throws IOException {
        Files.writeString(file, CLEAN);
        return TestProxy.before(
                cluster, "spring.config.location=file:" + file, "tipline.management.watch-interval=" + watchInterval);
    }

    private void write(String text) {
        try {
            Files.writeString(file, text);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    private static boolean isDenied(TestProxy reloading) {
        return reloading
                .server()
                .discovery()
                .catalog()
                .table()
                .named("config set")
                .orElseThrow()
                .isDenied();
    }
}
