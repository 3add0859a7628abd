package dev.tipline.actuate;

import dev.tipline.cluster.Topology;
import dev.tipline.resp.Text;
import dev.tipline.server.ProxyServer;
import dev.tipline.stats.NotableRequest;
import dev.tipline.stats.Stats;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;

/** The endpoints that show single keys and requests. */
final class SampleEndpoints {
    private static final int HOT_KEYS = 20;

    private SampleEndpoints() {}

    record KeyView(
            String key,
            double usesPerSecond,
            int slot,
            @Nullable String node) {}

    record RequestView(
            String time,
            String command,
            String key,
            String client,
            String node,
            long micros,
            int requestBytes,
            int replyBytes) {}

    /** The most used keys of the last minute. */
    @Endpoint(id = "hotkeys")
    record HotKeysEndpoint(ProxyServer server) {
        @ReadOperation
        public Map<String, List<KeyView>> keys() {
            Topology topology = server.discovery().topology();
            return Map.of(
                    "keys",
                    server.stats().hottestKeys(HOT_KEYS).stream()
                            .map(hot -> new KeyView(
                                    Text.readable(hot.getKey().name()),
                                    hot.getValue(),
                                    hot.getKey().slot(),
                                    Objects.toString(
                                            topology.masterOf(hot.getKey().slot()), null)))
                            .toList());
        }
    }

    /** The largest requests and replies of the last five to ten minutes. */
    @Endpoint(id = "bigvalues")
    record BigValuesEndpoint(Stats stats) {
        @ReadOperation
        public Map<String, List<RequestView>> largest() {
            return Map.of("requests", views(stats.largestRequests()), "replies", views(stats.largestReplies()));
        }
    }

    /** The slowest requests of the last five to ten minutes, as the proxy timed them. */
    @Endpoint(id = "slowrequests")
    record SlowRequestsEndpoint(Stats stats) {
        @ReadOperation
        public Map<String, List<RequestView>> slowest() {
            return Map.of("requests", views(stats.slowestRequests()));
        }
    }

    private static List<RequestView> views(List<NotableRequest> requests) {
        return requests.stream()
                .map(request -> new RequestView(
                        request.time().toString(),
                        request.command(),
                        Text.readable(request.key()),
                        request.client(),
                        request.node(),
                        request.nanos() / 1000,
                        request.requestBytes(),
                        request.replyBytes()))
                .toList();
    }
}
