package dev.tipline.stats;

import java.util.concurrent.atomic.AtomicLongArray;

/** Counters with one writer, which therefore needs no atomic instruction. Any thread may read. */
final class Counters {
    private final AtomicLongArray values;

    Counters(int size) {
        values = new AtomicLongArray(size);
    }

    void add(int index, long amount) {
        values.setOpaque(index, values.getPlain(index) + amount);
    }

    long get(int index) {
        return values.getOpaque(index);
    }
}
