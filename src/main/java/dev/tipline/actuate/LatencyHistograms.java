package dev.tipline.actuate;

import dev.tipline.stats.Stats;
import dev.tipline.stats.Totals;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.Map;

/**
 * Micrometer has no histogram that is read from counts kept elsewhere, so these go into its Prometheus registry
 * directly.
 */
record LatencyHistograms(Stats stats) implements MultiCollector {

    @Override
    public MetricSnapshots collect() {
        return MetricSnapshots.of(
                histogram(
                        "command",
                        "Time from taking a command up to its reply; a command that may block counts as 0",
                        stats.commands()),
                histogram("node", "Time from writing a request on a link to its reply", stats.nodes()));
    }

    private static HistogramSnapshot histogram(String label, String help, Map<String, Totals> totalsByName) {
        HistogramSnapshot.Builder histogram = HistogramSnapshot.builder()
                .name("tipline_" + label + "_duration_seconds")
                .help(help);
        totalsByName.forEach(
                (name, totals) -> histogram.dataPoint(HistogramSnapshot.HistogramDataPointSnapshot.builder()
                        .labels(Labels.of(label, name))
                        .classicHistogramBuckets(
                                ClassicHistogramBuckets.of(Totals.bucketBounds(), totals.bucketCounts()))
                        .sum((double) totals.nanos() / 1e9)
                        .build()));
        return histogram.build();
    }
}
