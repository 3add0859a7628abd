package dev.tipline.actuate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.Http;
import dev.tipline.fixture.Processes;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.Wire;
import dev.tipline.server.ProxyServer;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.builder.SpringApplicationBuilder;

/** Another Boot application that has the library on its class path. */
class EmbeddingTest extends SharedServers {

    @EnableAutoConfiguration
    static class Host {}

    @ParameterizedTest
    @CsvSource({"servlet, false", "servlet, true", "reactive, false", "reactive, true"})
    void theProxyStartsAndGuardsOnlyItsOwnEndpoints(String stack, boolean ownPort) {
        int port = Processes.freePort();
        try (var context = new SpringApplicationBuilder(Host.class)
                        .properties(
                                "spring.config.name=none",
                                "spring.main.banner-mode=off",
                                "spring.main.web-application-type=" + stack,
                                "server.address=127.0.0.1",
                                // Both web servers are on the tests' class path, and each would claim the management
                                // port.
                                "spring.autoconfigure.exclude=org.springframework.boot.tomcat.autoconfigure.actuate.web.server.TomcatReactiveManagementContextAutoConfiguration,org.springframework.boot.tomcat.autoconfigure.reactive.TomcatReactiveWebServerAutoConfiguration",
                                "management.endpoints.web.exposure.include=*",
                                "management.endpoints.web.base-path=/manage",
                                "tipline.server.port=0",
                                "tipline.cluster.nodes=" + cluster.seeds(),
                                "tipline.management.token=secret")
                        .properties(
                                ownPort
                                        ? new String[] {
                                            "server.port=0",
                                            "management.server.port=" + port,
                                            "management.server.address=127.0.0.1"
                                        }
                                        : new String[] {"server.port=" + port})
                        .run();
                Wire client =
                        new Wire(context.getBean(ProxyServer.class).address().getPort())) {
            assertThat(client.ok("MSET a 1 b 2")).isEqualTo("OK");
            assertThat(Http.send(port, "GET", "/manage/topology", null).statusCode())
                    .isEqualTo(401);
            assertThat(Http.send(port, "GET", "/manage/%74opology;x", null).statusCode())
                    .isEqualTo(401);
            assertThat(Http.send(port, "POST", "/manage/topology", "secret").body())
                    .contains(cluster.masters().get(0).id());
            assertThat(Http.send(port, "GET", "/manage/info", null).statusCode())
                    .isEqualTo(200);
        }
    }
}
