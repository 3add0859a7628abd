package dev.tipline.actuate;

import dev.tipline.resp.Text;
import dev.tipline.stats.NotableRequest;
import java.util.List;

/** A slow or large request, as the endpoints show it. */
record RequestView(
        String time,
        String command,
        String key,
        String client,
        String node,
        long micros,
        int requestBytes,
        int replyBytes) {
    static List<RequestView> of(List<NotableRequest> requests) {
        return requests.stream().map(RequestView::of).toList();
    }

    private static RequestView of(NotableRequest request) {
        return new RequestView(
                request.time().toString(),
                request.command(),
                Text.readable(request.key()),
                request.client(),
                request.node(),
                request.nanos() / 1000,
                request.requestBytes(),
                request.replyBytes());
    }
}
