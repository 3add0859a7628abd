package dev.tipline.stats;

import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** The requests with the highest scores in the current five minutes and the five before. */
final class Extremes {
    static final int SIZE = 32;
    private static final long WINDOW = TimeUnit.MINUTES.toNanos(5);

    private record Scored(long score, NotableRequest request) {}

    private final PriorityQueue<Scored> current = new PriorityQueue<>(Comparator.comparingLong(Scored::score));
    private List<Scored> previous = List.of();
    private long windowStart = System.nanoTime();
    /** The score to beat; the writer alone touches it. */
    private long floor;

    boolean admits(long score) {
        return score > floor;
    }

    synchronized void offer(long score, NotableRequest request) {
        if (admits(score)) {
            current.add(new Scored(score, request));
            if (current.size() > SIZE) {
                current.remove();
                floor = current.element().score();
            }
        }
    }

    synchronized void tick(long now) {
        if (now - windowStart >= WINDOW) {
            previous = List.copyOf(current);
            current.clear();
            floor = 0;
            windowStart = now;
        }
    }

    synchronized List<NotableRequest> requests() {
        return Stream.concat(previous.stream(), current.stream())
                .map(Scored::request)
                .toList();
    }
}
