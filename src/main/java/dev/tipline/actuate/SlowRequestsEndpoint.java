package dev.tipline.actuate;

import dev.tipline.stats.Stats;
import java.util.List;
import java.util.Map;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** The slowest requests of the last five to ten minutes, as the proxy timed them. */
@Endpoint(id = "slowrequests")
record SlowRequestsEndpoint(Stats stats) {
    @ReadOperation
    public Map<String, List<RequestView>> slowest() {
        return Map.of("requests", RequestView.of(stats.slowestRequests()));
    }
}
