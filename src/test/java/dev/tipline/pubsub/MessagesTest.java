package dev.tipline.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class MessagesTest extends SharedServers {
    @Test
    void monitorShowsAllShardsAndNoHousekeeping() {
        Wire monitor = proxy.connect();
        monitor.ok("MONITOR");
        proxy.connect().pipeline("SET a 1", "SET b 1", "SET c 1");
        assertThat(monitor.read(3))
                .map(line -> line.text().replaceFirst(".*] ", ""))
                .containsExactlyInAnyOrder("\"SET\" \"a\" \"1\"", "\"SET\" \"b\" \"1\"", "\"SET\" \"c\" \"1\"");
    }

    @Test
    void messagesFromScriptsTransactionsAndPublishKeepTheirOrder() {
        Wire subscriber = proxy.connect();
        subscriber.call("SUBSCRIBE news");
        List<String> lines = new ArrayList<>();
        for (int nth = 0; nth < 600; nth++) {
            String key = "abc".substring(nth % 3, nth % 3 + 1);
            lines.addAll(
                    switch (nth % 4) {
                        case 0 -> List.of("PUBLISH news " + nth);
                        case 1 -> List.of("MULTI", "SET " + key + " 1", "PUBLISH news " + nth, "EXEC");
                        default -> List.of("EVAL \"redis.call('publish','news',ARGV[1])\" 1 " + key + " " + nth);
                    });
        }
        proxy.connect().pipeline(lines.toArray(String[]::new));
        assertThat(subscriber.read(600))
                .map(message -> Integer.valueOf(message.texts().get(2)))
                .isEqualTo(IntStream.range(0, 600).boxed().toList());
    }
}
