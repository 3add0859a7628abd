package dev.tipline.stats;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Estimates one loop's most used keys of the last minute. Keys are sampled at random intervals that adapt to the load,
 * so the cost is bounded at any rate and a quiet proxy counts every key. Each ten seconds get a Misra-Gries summary of
 * fixed size, which can undercount a key by at most one part in {@value #CAPACITY} of all uses.
 */
public final class HotKeys {
    public static final int MAX_KEY_BYTES = 256;

    private static final int CAPACITY = 512;
    private static final int WINDOWS = 6;
    private static final long WINDOW = SECONDS.toNanos(10);
    private static final int SAMPLES_PER_TICK = 100;

    /** A key, cut to {@link #MAX_KEY_BYTES}, with the slot of the whole. */
    public record Key(String name, int slot) {}

    private record Window(long start, Map<Key, long[]> uses) {}

    private final ArrayDeque<Window> windows =
            new ArrayDeque<>(List.of(new Window(System.nanoTime(), new HashMap<>())));
    private int meanInterval = 1;
    private int interval = 1;
    private int countdown = 1;
    private long usesThisTick;
    private int samplesThisTick;

    /** Counts one use of a key, and says whether the caller should {@link #sample} it. */
    public boolean isDue() {
        return --countdown == 0;
    }

    public synchronized void sample(String name, int slot) {
        Map<Key, long[]> uses = windows.getLast().uses();
        uses.computeIfAbsent(new Key(name, slot), absent -> new long[1])[0] += interval;
        if (uses.size() >= 2 * CAPACITY) {
            prune(uses);
        }
        usesThisTick += interval;
        if (++samplesThisTick % (2 * SAMPLES_PER_TICK) == 0) {
            meanInterval = Math.min(meanInterval * 2, 1 << 20);
        }
        rearm();
    }

    private void rearm() {
        interval = ThreadLocalRandom.current().nextInt(1, 2 * meanInterval);
        countdown = interval;
    }

    private static void prune(Map<Key, long[]> uses) {
        long median = uses.values().stream()
                .mapToLong(count -> count[0])
                .sorted()
                .skip(CAPACITY)
                .findFirst()
                .orElse(0);
        uses.values().removeIf(count -> (count[0] -= median) <= 0);
    }

    synchronized void tick(long now) {
        meanInterval = (int) Math.max(1, usesThisTick / SAMPLES_PER_TICK);
        usesThisTick = 0;
        samplesThisTick = 0;
        if (countdown >= 2 * meanInterval) {
            rearm();
        }
        if (now - windows.getLast().start() >= WINDOW) {
            windows.add(new Window(now, new HashMap<>()));
            if (windows.size() > WINDOWS) {
                windows.remove();
            }
        }
    }

    /** Adds each key's uses a second. */
    synchronized void addRates(Map<Key, Double> rates, long now) {
        double seconds = Math.max((double) (now - windows.getFirst().start()) / 1e9, 1);
        for (Window window : windows) {
            window.uses().forEach((key, count) -> rates.merge(key, (double) count[0] / seconds, Double::sum));
        }
    }
}
