package dev.tipline.stats;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class HotKeysTest {

    @Test
    void theTrueTopTenOfAZipfLoadAreInTheTopTwenty() {
        double[] cumulative = IntStream.rangeClosed(1, 1_000_000)
                .mapToDouble(rank -> Math.pow(rank, -0.99))
                .toArray();
        Arrays.parallelPrefix(cumulative, Double::sum);
        Random random = new Random(1);
        Stats stats = new Stats();
        LoopStats loop = stats.newLoop();
        long now = System.nanoTime();
        // Twenty seconds at 100,000 uses a second.
        for (int use = 1; use <= 2_000_000; use++) {
            if (loop.hotKeys().isDue()) {
                loop.hotKeys()
                        .sample("key" + -Arrays.binarySearch(cumulative, random.nextDouble() * cumulative[999_999]), 0);
            }
            if (use % 10_000 == 0) {
                loop.tick(now + use * 10_000L);
            }
        }
        assertThat(stats.hottestKeys(20))
                .extracting(hot -> hot.getKey().name())
                .containsAll(IntStream.rangeClosed(1, 10)
                        .mapToObj(rank -> "key" + rank)
                        .toList());
    }

    @Test
    void aKeyIsForgottenAfterAMinute() {
        Stats stats = new Stats();
        LoopStats loop = stats.newLoop();
        loop.hotKeys().sample("old", 0);
        long now = System.nanoTime();
        IntStream.rangeClosed(1, 5).forEach(window -> loop.tick(now + SECONDS.toNanos(10L * window)));
        assertThat(stats.hottestKeys(20)).hasSize(1);
        loop.tick(now + SECONDS.toNanos(60));
        assertThat(stats.hottestKeys(20)).isEmpty();
    }
}
