package dev.tipline.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RequestDecoderTest {
    private static final RequestLimits LIMITS = new RequestLimits(1000, 1 << 20, 2 << 20);

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void anyFragmentationGivesTheSameRequests(long seed) {
        Random random = new Random(seed);
        List<List<String>> sent = Stream.generate(() -> Stream.generate(() -> bytes(random))
                        .limit(1 + random.nextInt(40))
                        .toList())
                .limit(300)
                .toList();
        byte[] wire = sent.stream()
                .map(Request::of)
                .map(request -> new String(request.bytes(), ISO_8859_1))
                .collect(Collectors.joining())
                .getBytes(ISO_8859_1);

        RequestDecoder decoder = new RequestDecoder(LIMITS);
        List<List<String>> received = new ArrayList<>();
        for (int consumed = 0, arrived = 0; consumed < wire.length; ) {
            arrived = Math.min(wire.length, arrived + 1 + random.nextInt(random.nextBoolean() ? 3 : 300));
            // The unconsumed bytes move to another offset each time, as they do between buffers.
            int shift = random.nextInt(5);
            byte[] moved = new byte[shift + arrived - consumed];
            System.arraycopy(wire, consumed, moved, shift, arrived - consumed);
            Request request = decoder.decode(moved, shift, moved.length);
            if (request != null) {
                received.add(request.words());
                consumed += decoder.advance();
            }
        }
        assertThat(received).isEqualTo(sent);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = ';',
            quoteCharacter = '`',
            value = {
                "*x|; invalid multibulk length",
                "*1001|; invalid multibulk length",
                "*01|; invalid multibulk length",
                "*1|:1|; expected '$', got ':'",
                "*1|$-1|; invalid bulk length",
                "*1|$+1|; invalid bulk length",
                "*1|$1048577|; invalid bulk length",
                "*1|$99999999999999999999|; invalid bulk length",
                "GET \"a\"b|; unbalanced quotes in request"
            })
    void malformedInputHasRedissError(String input, String error) {
        assertThatThrownBy(() -> decode(input.replace("|", "\r\n"))).hasMessage(error);
    }

    @ParameterizedTest
    @CsvSource({"'', too big inline request", "*, too big mbulk count string", "*1|$, too big bulk count string"})
    void aLineWithoutEndIsRefused(String start, String error) {
        assertThatThrownBy(() -> decode(start.replace("|", "\r\n") + "1".repeat(70_000)))
                .hasMessage(error);
    }

    @Test
    void theSizeLimitCoversTheWholeRequest() {
        String argument = "$1000000\r\n" + "x".repeat(1_000_000) + "\r\n";
        assertThatThrownBy(() -> decode("*3\r\n" + argument + argument + "$1000000\r\n"))
                .hasMessageContaining("tipline.limits.request-size");
    }

    @Test
    void inlineCommandsHaveQuotesAndEscapes() {
        assertThat(decode("  SET \"a b\\x41\\n\" 'it\\'s\\n' \r\n").words())
                .containsExactly("SET", "a bA\n", "it's\\n");
    }

    @Test
    void lineEndsThatRedisSkipsAreMendedBeforeTheyReachANode() {
        assertThat(decode("*1\rx$4\ryPINGzz").bytes())
                .isEqualTo(Request.of("PING").bytes());
    }

    private static Request decode(String input) {
        return new RequestDecoder(LIMITS).decode(input.getBytes(ISO_8859_1), 0, input.length());
    }

    private static String bytes(Random random) {
        return random.ints(random.nextInt(30), 0, 8)
                .mapToObj(nth -> "\r\n$*\0\u00ffa1".substring(nth, nth + 1))
                .collect(Collectors.joining());
    }
}
