package dev.tipline.actuate;

import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.function.LongSupplier;

/** Registers meters that are functions, read at a scrape, so that no request touches Micrometer. */
record Meters(MeterRegistry registry) {
    /** Micrometer holds a counter's object weakly, so the function must not be that object. */
    Meter counter(String name, String description, LongSupplier value, String... tags) {
        return FunctionCounter.builder("tipline." + name, registry, unused -> (double) value.getAsLong())
                .description(description)
                .tags(tags)
                .register(registry);
    }

    Meter gauge(String name, String description, LongSupplier value, String... tags) {
        return Gauge.builder("tipline." + name, value::getAsLong)
                .description(description)
                .tags(tags)
                .register(registry);
    }

    void remove(List<Meter> meters) {
        meters.forEach(registry::remove);
    }
}
