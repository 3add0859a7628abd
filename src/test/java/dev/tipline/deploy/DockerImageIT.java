package dev.tipline.deploy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.Wire;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.Network;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.ImageFromDockerfile;
import org.testcontainers.utility.MountableFile;

/** Builds the image, and runs it as the chart does, before the demo cluster of {@code k8s/}. */
class DockerImageIT {

    @Test
    void servesWithAReadOnlyRootAndAMemoryLimit() throws Exception {
        RedisSource.assumeDocker();
        try (Network network = Network.newNetwork();
                GenericContainer<?> cluster = cluster(network);
                GenericContainer<?> proxy = proxy(network)) {
            cluster.start();
            proxy.start();
            try (Wire client = new Wire(proxy.getHost(), proxy.getMappedPort(6380))) {
                client.ok("MSET a 1 b 2");
                assertThat(client.call("MGET a b").texts()).containsExactly("1", "2");
            }
            assertThat(proxy.getLogs()).contains("with PID 1 ", "epoll");
            assertThat(proxy.execInContainer("id", "-u").getStdout()).isEqualToIgnoringNewLines("10001");
            assertThat(proxy.execInContainer("cat", "/proc/1/cmdline").getStdout())
                    .contains("-Xmx168m", "tipline.aot");
        }
    }

    private static GenericContainer<?> cluster(Network network) {
        return new GenericContainer<>("redis:7.4")
                .withNetwork(network)
                .withNetworkAliases("demo-redis")
                .withCopyFileToContainer(MountableFile.forHostPath("k8s/demo-redis/cluster.sh"), "/cluster.sh")
                .withCommand("sh", "-c", "exec sh /cluster.sh $(hostname -i) 7000 7001 7002")
                .waitingFor(Wait.forLogMessage("(?s).*All 16384 slots covered.*", 1));
    }

    private static GenericContainer<?> proxy(Network network) {
        ImageFromDockerfile image = new ImageFromDockerfile();
        List.of("Dockerfile", ".mvn", "mvnw", "pom.xml", "src/image", "src/main")
                .forEach(name -> image.withFileFromPath(name, Path.of(name)));
        return new GenericContainer<>(image)
                .withNetwork(network)
                .withEnv("TIPLINE_CLUSTER_NODES", "demo-redis:7000")
                .withEnv("JAVA_OPTS", "-XX:AOTMode=on")
                .withTmpFs(Map.of("/tmp", "rw,exec,mode=1777"))
                .withCreateContainerCmdModifier(create ->
                        create.getHostConfig().withReadonlyRootfs(true).withMemory(512L << 20))
                .withExposedPorts(6380, 8080)
                .waitingFor(Wait.forHttp("/actuator/health/readiness")
                        .forPort(8080)
                        .withStartupTimeout(Duration.ofMinutes(2)));
    }
}
