package dev.tipline.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReplyScannerTest {
    private static final List<String> SCALARS = List.of(
            "+OK\r\n",
            "-ERR x\r\n",
            ":-1\r\n",
            "$-1\r\n",
            "*-1\r\n",
            "_\r\n",
            ",1.5\r\n",
            "#t\r\n",
            "(123\r\n",
            "$0\r\n\r\n",
            "$4\r\n\r\n*1\r\n",
            "=5\r\ntxt:a\r\n",
            "!1\r\nx\r\n");

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void aReplyEndsAtItsLastByteHoweverItArrives(long seed) {
        Random random = new Random(seed);
        ReplyScanner scanner = new ReplyScanner();
        for (int round = 0; round < 500; round++) {
            String reply = reply(random, 4);
            byte[] bytes = ("??" + reply + "+next\r\n").getBytes(ISO_8859_1);
            for (int arrived = 0; arrived < reply.length(); arrived += 1 + random.nextInt(9)) {
                assertThat(scanner.scan(bytes, 2, 2 + arrived)).as(reply).isEqualTo(-1);
            }
            assertThat(scanner.scan(bytes, 2, bytes.length)).as(reply).isEqualTo(2 + reply.length());
        }
    }

    @Test
    void nestingTakesNoStack() {
        byte[] bytes = ("*1\r\n".repeat(1_000_000) + ":1\r\n").getBytes(ISO_8859_1);
        assertThat(new ReplyScanner().scan(bytes, 0, bytes.length)).isEqualTo(bytes.length);
    }

    private static String reply(Random random, int depth) {
        if (depth == 0 || random.nextInt(3) == 0) {
            return SCALARS.get(random.nextInt(SCALARS.size()));
        }
        char type = "*~>%|".charAt(random.nextInt(5));
        int count = random.nextInt(4);
        int elements = type == '%' ? 2 * count : type == '|' ? 2 * count + 1 : count;
        return "" + type + count + "\r\n"
                + Stream.generate(() -> reply(random, depth - 1))
                        .limit(elements)
                        .collect(Collectors.joining());
    }
}
