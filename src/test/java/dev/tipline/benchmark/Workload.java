package dev.tipline.benchmark;

import java.util.List;
import java.util.stream.Stream;

/** One run of {@code redis-benchmark}. */
record Workload(String name, int requests, String arguments) {
    private static final String KEY = " key:__rand_int__";

    static final List<Workload> USUAL = List.of(
            new Workload("get", 200_000, "-c 50 -r 100000 GET" + KEY),
            new Workload("get-p32", 1_500_000, "-c 50 -P 32 -r 100000 GET" + KEY),
            new Workload("set-p32", 1_000_000, "-c 50 -P 32 -r 100000 SET" + KEY + " " + "x".repeat(64)),
            new Workload("mget10", 120_000, "-c 50 -P 8 -r 100000 MGET" + KEY.repeat(10)),
            new Workload("get-16k", 80_000, "-c 50 -P 4 -r 1000 GET big:__rand_int__"),
            new Workload("one-client", 20_000, "-c 1 -r 100000 GET" + KEY));

    static final List<Workload> FURTHER = List.of(
            new Workload("get-c500", 200_000, "-c 500 -r 100000 GET" + KEY),
            new Workload("mget100", 20_000, "-c 40 -r 100000 MGET" + KEY.repeat(100)),
            new Workload("mget1000", 2_000, "-c 4 -r 100000 MGET" + KEY.repeat(1000)),
            new Workload("mget10000", 200, "-c 1 -r 100000 MGET" + KEY.repeat(10_000)));

    static final List<Workload> FILLING = List.of(
            named("set-p32"),
            new Workload("set-16k", 20_000, "-c 10 -r 1000 SET big:__rand_int__ " + "x".repeat(16384)));

    static Workload named(String name) {
        List<Workload> all = Stream.concat(USUAL.stream(), FURTHER.stream()).toList();
        return all.stream()
                .filter(workload -> workload.name.equals(name))
                .findFirst()
                .orElseThrow(() -> new IllegalArgumentException("no workload is named '" + name + "'; there are "
                        + all.stream().map(Workload::name).toList()));
    }
}
