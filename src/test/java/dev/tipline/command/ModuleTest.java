package dev.tipline.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tipline.fixture.Processes;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/**
 * The embedded server is linked statically and cannot load modules, so this needs one on the path, and a C compiler.
 */
class ModuleTest {

    @Test
    void aModulesCommandsAreRoutedByTheirOwnTipsWithoutARestart() {
        Optional<Path> server = Processes.onPath("redis-server");
        assumeTrue(server.isPresent() && Processes.onPath("cc").isPresent(), "needs redis-server and cc on the path");
        assumeTrue(
                !Processes.run(server.get().toString(), "--version").matches("(?s).* v=[1-6]\\..*"), "needs Redis 7");
        String module = Processes.newFolder().resolve("novel.so").toString();
        Processes.run("cc", "-shared", "-fPIC", "-o", module, "src/test/resources/module/novel.c");
        try (TestCluster cluster =
                        new TestCluster(RedisSource.binary(server.get()), 3, 0, "--enable-module-command", "yes");
                TestProxy proxy = TestProxy.before(cluster)) {
            Wire client = proxy.connect();
            client.ok("MSET a 1 b 22 c 333 {c}2 4");
            cluster.nodes().forEach(node -> node.ok("MODULE", "LOAD", module));

            assertThat(client.call("NOVEL.LENGTHS c a missing b ..").texts()).containsExactly("5", "3", "2", "4");
            assertThat(client.ok("NOVEL.SIZE")).isEqualTo("2");
            assertThat(client.call("NOVEL.ODD").text()).contains("no code for the policy of 'novel.odd'");
            assertThat(proxy.server()
                            .discovery()
                            .catalog()
                            .table()
                            .named("novel.size")
                            .orElseThrow()
                            .tips())
                    .contains("made_up:tip");
        }
    }
}
