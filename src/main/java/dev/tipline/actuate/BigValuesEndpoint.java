package dev.tipline.actuate;

import dev.tipline.stats.Stats;
import java.util.List;
import java.util.Map;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** The largest requests and replies of the last five to ten minutes. */
@Endpoint(id = "bigvalues")
record BigValuesEndpoint(Stats stats) {
    @ReadOperation
    public Map<String, List<RequestView>> largest() {
        return Map.of(
                "requests", RequestView.of(stats.largestRequests()), "replies", RequestView.of(stats.largestReplies()));
    }
}
