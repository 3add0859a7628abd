package dev.tipline.discovery;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tipline.cluster.Address;
import dev.tipline.cluster.ClusterView;
import dev.tipline.cluster.Member;
import dev.tipline.cluster.Node;
import dev.tipline.pool.ConnectionLostException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when to ask which nodes for their view. Nodes are asked side by side and each view is applied as it arrives,
 * so a frozen node delays nothing. Confined to the timer thread, apart from the methods that say otherwise.
 */
final class TopologyRefresher {
    private static final Logger log = LoggerFactory.getLogger(TopologyRefresher.class);
    private static final long MIN_GAP = MILLISECONDS.toNanos(40);
    private static final long HURRIED_GAP = MILLISECONDS.toNanos(90);
    private static final long SEED_GAP = MILLISECONDS.toNanos(400);
    private static final long HURRY_SPAN = SECONDS.toNanos(2);
    private static final int NODES_PER_ROUND = 2;

    private final List<Address> seeds;
    private final long interval;
    private final Inquirer inquirer;
    private final TopologyHolder holder;
    private final ScheduledExecutorService timer;
    private final Consumer<Node> onRecovery;
    private final Set<Node> suspects = ConcurrentHashMap.newKeySet();
    private final AtomicBoolean requested = new AtomicBoolean();
    private final Set<Object> beingAsked = new HashSet<>();
    private final Map<Address, String> seedFailures = new ConcurrentHashMap<>();
    private volatile long lastRound;
    private volatile long lastView;
    private long lastSeedRound;
    private long hurryUntil;
    private CompletableFuture<Boolean> lastSurvey = completedFuture(true);
    private @Nullable CompletableFuture<Boolean> nextSurvey;
    private int rotation = ThreadLocalRandom.current().nextInt(1 << 16);

    TopologyRefresher(
            DiscoverySettings settings,
            Inquirer inquirer,
            TopologyHolder holder,
            ScheduledExecutorService timer,
            Consumer<Node> onRecovery) {
        this.seeds = settings.seeds();
        this.interval = settings.topologyInterval().toNanos();
        this.inquirer = inquirer;
        this.holder = holder;
        this.timer = timer;
        this.onRecovery = onRecovery;
        long longAgo = System.nanoTime() - TimeUnit.DAYS.toNanos(1) - 10 * interval;
        lastRound = longAgo;
        lastView = longAgo;
        lastSeedRound = longAgo;
        hurryUntil = longAgo;
    }

    /** From any thread. Requests that come close together share one round. */
    void request(@Nullable Node suspect) {
        if (suspect != null) {
            suspects.add(suspect);
        }
        if (!requested.getAndSet(true)) {
            timer.schedule(this::round, lastRound + MIN_GAP - System.nanoTime(), NANOSECONDS);
        }
    }

    /** From any thread. Asks every master afresh, and says whether any answered; a frozen one is not waited for long. */
    synchronized CompletableFuture<Boolean> askAllMasters() {
        // A survey that is under way began too early, so all who come meanwhile share the next.
        if (nextSurvey == null) {
            nextSurvey = lastSurvey.thenComposeAsync(over -> survey(), timer);
            lastSurvey = nextSurvey;
        }
        return nextSurvey;
    }

    private synchronized CompletableFuture<Boolean> survey() {
        nextSurvey = null;
        long start = System.nanoTime();
        Stream<CompletableFuture<?>> views = holder.topology().masters().stream()
                .filter(node -> !node.isBackingOff(start))
                .map(this::fetch);
        return CompletableFuture.allOf(views.toArray(CompletableFuture<?>[]::new))
                .handle((all, failure) -> true)
                .completeOnTimeout(true, 1, SECONDS)
                .thenApply(over -> lastView - start > 0);
    }

    /** From any thread: whether some node has answered lately. */
    boolean isInTouch() {
        return System.nanoTime() - lastView < 2 * interval + SECONDS.toNanos(3);
    }

    /** From any thread: why each seed last failed. */
    Map<Address, String> seedFailures() {
        return Map.copyOf(seedFailures);
    }

    void tick() {
        long now = System.nanoTime();
        if (now - lastRound >= (hurryUntil - now > 0 || isLost(now) ? HURRIED_GAP : interval)) {
            round();
        }
    }

    private boolean isLost(long now) {
        return now - lastView > interval + SECONDS.toNanos(1);
    }

    private void round() {
        requested.set(false);
        long now = System.nanoTime();
        lastRound = now;
        Set<Node> targets = new HashSet<>(suspects);
        suspects.removeAll(targets);
        targets.addAll(holder.migrants());
        targets.addAll(nextInTurn(now));
        for (Node node : targets) {
            if (!node.isBackingOff(now) && beingAsked.add(node)) {
                fetch(node).whenCompleteAsync((view, failure) -> beingAsked.remove(node), timer);
            }
        }
        if (isLost(now) && now - lastSeedRound > SEED_GAP) {
            lastSeedRound = now;
            seeds.forEach(this::askSeed);
        }
    }

    private List<Node> nextInTurn(long now) {
        List<Node> nodes = holder.topology().members().stream()
                .map(Member::node)
                .filter(node -> !beingAsked.contains(node) && !node.isBackingOff(now))
                .toList();
        return IntStream.range(0, Math.min(NODES_PER_ROUND, nodes.size()))
                .mapToObj(nth -> nodes.get(Math.floorMod(rotation++, nodes.size())))
                .toList();
    }

    private CompletableFuture<?> fetch(Node node) {
        long askedAt = System.nanoTime();
        return inquirer.inBackground(() -> inquirer.viewOf(node))
                .whenCompleteAsync(
                        (view, failure) -> {
                            if (view == null) {
                                if (failure.getCause() instanceof ConnectionLostException lost) {
                                    node.connectFailed(ConnectionLostException.describe(lost));
                                }
                                return;
                            }
                            if (node.connected()) {
                                onRecovery.accept(node);
                            }
                            // Another cluster's node may have taken over the address. Only a seed can lead to a new
                            // cluster.
                            if (holder.topology().overlaps(view)) {
                                apply(view, askedAt);
                            }
                        },
                        timer);
    }

    /** The name is resolved afresh, and all its addresses are asked: a headless Service has one for each pod. */
    private void askSeed(Address seed) {
        if (!beingAsked.add(seed)) {
            return;
        }
        inquirer.inBackground(() -> resolve(seed))
                .thenCompose(addresses -> CompletableFuture.allOf(
                        addresses.stream().map(address -> fetch(seed, address)).toArray(CompletableFuture<?>[]::new)))
                .whenCompleteAsync((all, failure) -> seedAnswered(seed, failure), timer);
    }

    private CompletableFuture<?> fetch(Address seed, InetAddress address) {
        long askedAt = System.nanoTime();
        return inquirer.inBackground(() -> inquirer.viewOf(seed, address))
                .thenAcceptAsync(
                        view -> {
                            if (holder.topology().overlaps(view) || isLost(System.nanoTime())) {
                                apply(view, askedAt);
                            }
                        },
                        timer);
    }

    private void seedAnswered(Address seed, @Nullable Throwable failure) {
        beingAsked.remove(seed);
        if (failure == null) {
            seedFailures.remove(seed);
            return;
        }
        String cause = ConnectionLostException.describe(failure);
        if (!cause.equals(seedFailures.put(seed, cause))) {
            log.warn("Seed {} gave no topology: {}", seed, cause);
        }
    }

    private static List<InetAddress> resolve(Address seed) {
        try {
            List<InetAddress> addresses = Arrays.asList(InetAddress.getAllByName(seed.host()));
            Collections.shuffle(addresses);
            return addresses.subList(0, Math.min(addresses.size(), 8));
        } catch (UnknownHostException unknown) {
            throw new ConnectionLostException("its name cannot be resolved");
        }
    }

    private void apply(ClusterView view, long askedAt) {
        lastView = System.nanoTime();
        if (view.suspectsMaster()) {
            hurryUntil = lastView + HURRY_SPAN;
        }
        holder.apply(view, askedAt);
    }
}
