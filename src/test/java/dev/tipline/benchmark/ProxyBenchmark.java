package dev.tipline.benchmark;

import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.Processes;
import dev.tipline.fixture.ProxyProcess;
import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Loads Tipline and its peers in turn with {@code redis-benchmark}, and prints medians; see {@code scripts/bench}. Each
 * proxy has the last core to itself, and the servers and the load share the others. Linux only.
 */
public final class ProxyBenchmark {
    private static final int CORES = Runtime.getRuntime().availableProcessors();
    private static final List<String> PROXY_CORE = List.of("taskset", "-c", Integer.toString(CORES - 1));
    private static final List<String> OTHER_CORES = List.of("taskset", "-c", "0-" + Math.max(CORES - 2, 0));
    private static final String KEY = " key:__rand_int__";
    private static final List<String> USUAL = List.of("get", "get-p32", "set-p32", "mget10", "get-16k", "one-client");
    private static final Map<String, Workload> WORKLOADS = Map.of(
            "get", new Workload(200_000, "-c 50 -r 100000 GET" + KEY),
            "get-p32", new Workload(1_500_000, "-c 50 -P 32 -r 100000 GET" + KEY),
            "set-p32", new Workload(1_000_000, "-c 50 -P 32 -r 100000 SET" + KEY + " " + "x".repeat(64)),
            "mget10", new Workload(120_000, "-c 50 -P 8 -r 100000 MGET" + KEY.repeat(10)),
            "mget100", new Workload(20_000, "-c 40 -r 100000 MGET" + KEY.repeat(100)),
            "mget1000", new Workload(2_000, "-c 4 -r 100000 MGET" + KEY.repeat(1000)),
            "mget10000", new Workload(200, "-c 1 -r 100000 MGET" + KEY.repeat(10_000)),
            "get-16k", new Workload(80_000, "-c 50 -P 4 -r 1000 GET big:__rand_int__"),
            "one-client", new Workload(20_000, "-c 1 -r 100000 GET" + KEY));

    private record Workload(int requests, String arguments) {}

    private record Contender(String name, Process process, int port) {}

    private record Run(double rate, double p99Millis, double cpuMicros) {}

    private ProxyBenchmark() {}

    public static void main(String[] arguments) throws IOException {
        Map<String, List<String>> options = new HashMap<>();
        for (int at = 0; at + 1 < arguments.length; at += 2) {
            options.computeIfAbsent(arguments[at], absent -> new ArrayList<>()).add(arguments[at + 1]);
        }
        if (arguments.length % 2 != 0
                || !List.of("--shards", "--rounds", "--only", "--peer").containsAll(options.keySet())
                || !WORKLOADS.keySet().containsAll(options.getOrDefault("--only", USUAL))) {
            System.err.println(
                    "usage: bench [--shards N] [--rounds N] [--only WORKLOAD]... [--peer NAME=COMMAND]...\nworkloads: "
                            + new TreeSet<>(WORKLOADS.keySet()));
            System.exit(2);
        }
        int shards =
                Integer.parseInt(options.getOrDefault("--shards", List.of("3")).get(0));
        RedisSource source = RedisSource.binary(Processes.onPath("redis-server").orElseThrow(), OTHER_CORES);
        String seeds = new TestCluster(source, shards, 0, "--cluster-node-timeout", "60000").seeds();
        List<Contender> contenders = new ArrayList<>(List.of(start("tipline", tipline(), seeds)));
        if (Processes.onPath("nutcracker").isPresent()) {
            contenders.add(twemproxy(source, shards));
        }
        options.getOrDefault("--peer", List.of())
                .forEach(peer -> contenders.add(start(peer.split("=", 2)[0], peer.split("=", 2)[1], seeds)));
        compare(
                contenders,
                options.getOrDefault("--only", USUAL),
                Integer.parseInt(options.getOrDefault("--rounds", List.of("3")).get(0)));
        System.exit(0);
    }

    private static void compare(List<Contender> contenders, List<String> workloads, int rounds) {
        for (Contender contender : contenders) {
            load(contender, WORKLOADS.get("set-p32"));
            load(contender, new Workload(20_000, "-c 10 -r 1000 SET big:__rand_int__ " + "x".repeat(16384)));
        }
        Map<String, List<Run>> runs = new LinkedHashMap<>();
        // Round 0 only warms up.
        for (int round = 0; round <= rounds; round++) {
            for (String workload : workloads) {
                for (Contender contender : contenders) {
                    Run run = load(contender, WORKLOADS.get(workload));
                    if (round > 0) {
                        runs.computeIfAbsent(
                                        "%-11s%-11s".formatted(workload, contender.name()), absent -> new ArrayList<>())
                                .add(run);
                    }
                }
            }
        }
        System.out.printf("%-22s%10s%9s%12s%n", "workload   proxy", "req/s", "p99 ms", "CPU us/req");
        runs.forEach((label, all) -> System.out.printf(
                "%s%10.0f%9.2f%12.2f%n",
                label, median(all, Run::rate), median(all, Run::p99Millis), median(all, Run::cpuMicros)));
        contenders.forEach(contender -> System.out.println(contender.name() + " "
                + proc(contender, "status")
                        .lines()
                        .filter(line -> line.startsWith("VmRSS"))
                        .findFirst()
                        .orElseThrow()));
    }

    /** {@code redis-benchmark} fails at the first error reply, so errors cannot pass for speed. */
    private static Run load(Contender contender, Workload workload) {
        double before = cpuSeconds(contender);
        String line = "redis-benchmark --csv -p " + contender.port() + " -n " + workload.requests() + " "
                + workload.arguments();
        List<String> output = Processes.run(Stream.concat(OTHER_CORES.stream(), Arrays.stream(line.split(" ", -1)))
                        .toArray(String[]::new))
                .lines()
                .toList();
        String[] row = output.get(output.size() - 1).replace("\"", "").split(",", -1);
        return new Run(
                Double.parseDouble(row[1]),
                Double.parseDouble(row[6]),
                (cpuSeconds(contender) - before) * 1e6 / workload.requests());
    }

    private static String tipline() {
        return System.getenv().getOrDefault("JAVA", "java") + " $JAVA_OPTS -jar "
                + System.getenv().getOrDefault("TIPLINE_JAR", ProxyProcess.JAR.toString())
                + " --tipline.cluster.nodes=$SEEDS --tipline.server.port=$PORT --server.port=0";
    }

    /** It has no cluster mode, so it shards over standalone servers. */
    private static Contender twemproxy(RedisSource source, int shards) throws IOException {
        Path pool = Processes.newFolder().resolve("pool.yml");
        int port = Processes.freePort();
        Files.writeString(
                pool,
                "pool:\n  listen: 127.0.0.1:" + port + "\n  redis: true\n  distribution: modula\n  servers:\n"
                        + Stream.generate(() -> "    - " + new RedisServer(source, List.of()).address() + ":1\n")
                                .limit(shards)
                                .collect(Collectors.joining()));
        return start("twemproxy", "nutcracker -a 127.0.0.1 -s " + Processes.freePort() + " -c " + pool, "", port);
    }

    private static Contender start(String name, String command, String seeds) {
        return start(name, command, seeds, Processes.freePort());
    }

    private static Contender start(String name, String command, String seeds, int port) {
        Path folder = Processes.newFolder();
        ProcessBuilder builder = new ProcessBuilder(
                        Stream.concat(PROXY_CORE.stream(), Stream.of("sh", "-c", "exec " + command))
                                .toList())
                .directory(folder.toFile());
        builder.environment().putAll(Map.of("PORT", Integer.toString(port), "SEEDS", seeds));
        Contender contender = new Contender(name, Processes.start(builder, folder.resolve("log")), port);
        Eventually.eventually(() -> {
            try (Wire wire = new Wire(port)) {
                wire.ok("GET probe");
            }
        });
        return contender;
    }

    /** User and system time of all the process's threads, which Linux counts in hundredths of a second. */
    private static double cpuSeconds(Contender contender) {
        String[] fields = proc(contender, "stat").replaceFirst(".*\\) ", "").split(" ", -1);
        return (double) (Long.parseLong(fields[11]) + Long.parseLong(fields[12])) / 100;
    }

    private static String proc(Contender contender, String file) {
        return Processes.read(Path.of("/proc", Long.toString(contender.process().pid()), file));
    }

    private static double median(List<Run> runs, ToDoubleFunction<Run> value) {
        return runs.stream().mapToDouble(value).sorted().toArray()[runs.size() / 2];
    }
}
