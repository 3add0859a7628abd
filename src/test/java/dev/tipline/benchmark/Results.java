package dev.tipline.benchmark;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;

/** The runs of one benchmark, and their medians and ratios as tables. */
final class Results {
    private final Map<Workload, Map<Contender, List<Contender.Run>>> runs = new LinkedHashMap<>();

    void add(Workload workload, Contender contender, Contender.Run run) {
        runs.computeIfAbsent(workload, absent -> new LinkedHashMap<>())
                .computeIfAbsent(contender, absent -> new ArrayList<>())
                .add(run);
    }

    void printMedians() {
        System.out.printf("%-11s%-11s%7s%10s%9s%12s%n", "workload", "proxy", "shards", "req/s", "p99 ms", "CPU us/req");
        runs.forEach((workload, byContender) -> byContender
                .keySet()
                .forEach(contender -> System.out.printf(
                        "%-11s%-11s%7d%10.0f%9.2f%12.2f%n",
                        workload.name(),
                        contender.name(),
                        contender.shards(),
                        median(workload, contender, Contender.Run::rate),
                        median(workload, contender, Contender.Run::p99Millis),
                        median(workload, contender, Contender.Run::cpuMicros))));
    }

    /** Against whichever of the others is best on each workload. */
    void printRatios(String title, Contender subject, List<Contender> others) {
        System.out.printf("%n%s%n", title);
        double speeds = 1;
        double costs = 1;
        for (Workload workload : runs.keySet()) {
            double speed =
                    ratios(workload, subject, others, Contender.Run::rate).min().orElseThrow();
            double cost = ratios(workload, subject, others, Contender.Run::cpuMicros)
                    .max()
                    .orElseThrow();
            printRatio(workload.name(), speed, cost);
            speeds *= speed;
            costs *= cost;
        }
        printRatio("geometric mean", Math.pow(speeds, 1.0 / runs.size()), Math.pow(costs, 1.0 / runs.size()));
    }

    private static void printRatio(String label, double speed, double cost) {
        System.out.printf("%-16sthroughput x%.2f, CPU x%.2f%n", label, speed, cost);
    }

    private DoubleStream ratios(
            Workload workload, Contender subject, List<Contender> others, ToDoubleFunction<Contender.Run> value) {
        return others.stream().mapToDouble(other -> median(workload, subject, value) / median(workload, other, value));
    }

    private double median(Workload workload, Contender contender, ToDoubleFunction<Contender.Run> value) {
        double[] values = runs.get(workload).get(contender).stream()
                .mapToDouble(value)
                .sorted()
                .toArray();
        return (values[values.length / 2] + values[(values.length - 1) / 2]) / 2;
    }
}
