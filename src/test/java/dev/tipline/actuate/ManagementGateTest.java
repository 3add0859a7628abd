package dev.tipline.actuate;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.autoconfigure.TiplineProperties;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.springframework.boot.actuate.endpoint.web.PathMappedEndpoints;
import org.springframework.http.server.PathContainer;

class ManagementGateTest {
    @ParameterizedTest
    @CsvSource({
        "GET, true, localhost:8080, true",
        "POST, true, localhost:8080, false",
        "GET, false, localhost:8080, false",
        "GET, true, example.invalid, false"
    })
    void withoutATokenOnlyLoopbackMayRead(String method, boolean loopback, String host, boolean passes) {
        ManagementGate gate = new ManagementGate(
                new TiplineProperties.Management(null, true, "", Duration.ZERO),
                () -> new PathMappedEndpoints("/actuator", List::of));
        var visit = new ManagementGate.Visit(
                method, "", PathContainer.parsePath("/actuator/topology"), Map.of("Host", host)::get, loopback);
        assertThat(gate.intercept(visit).map(HttpAnswer::status))
                .isEqualTo(passes ? Optional.empty() : Optional.of(403));
    }
}
