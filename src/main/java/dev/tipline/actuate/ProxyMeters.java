package dev.tipline.actuate;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tipline.autoconfigure.OverridesReloader;
import dev.tipline.autoconfigure.ReloadResult;
import dev.tipline.client.Clients;
import dev.tipline.cluster.Node;
import dev.tipline.cluster.Topology;
import dev.tipline.command.Spelling;
import dev.tipline.discovery.Discovery;
import dev.tipline.server.ProxyServer;
import dev.tipline.stats.Refusal;
import dev.tipline.stats.Stats;
import dev.tipline.transport.Threads;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.LongSupplier;

/**
 * The proxy's meters. All are functions that read the loops' own counters at a scrape, so no request touches Micrometer.
 * A command gets its meters when first called, and a node has them while it is in the cluster.
 */
final class ProxyMeters implements MeterBinder, AutoCloseable {
    private final ProxyServer server;
    private final Stats stats;
    private final OverridesReloader reloader;
    private final ScheduledExecutorService timer = Threads.forTimers("tipline-meters");
    private final List<Binding> bindings = new CopyOnWriteArrayList<>();

    ProxyMeters(ProxyServer server, OverridesReloader reloader) {
        this.server = server;
        this.stats = server.stats();
        this.reloader = reloader;
        stats.onNewName(() -> timer.execute(this::update));
        timer.scheduleWithFixedDelay(this::update, 1, 1, SECONDS);
    }

    @Override
    public void bindTo(MeterRegistry registry) {
        Binding binding = new Binding(registry);
        binding.addFixedMeters();
        bindings.add(binding);
    }

    @Override
    public void close() {
        timer.shutdownNow();
    }

    private void update() {
        stats.retainNodes(address -> server.discovery().directory().nodes().stream()
                .anyMatch(node -> node.toString().equals(address)));
        bindings.forEach(Binding::update);
    }

    private final class Binding {
        private final MeterRegistry registry;
        private final Set<String> commands = new HashSet<>();
        private final Map<Node, List<Meter>> nodes = new HashMap<>();

        Binding(MeterRegistry registry) {
            this.registry = registry;
        }

        void addFixedMeters() {
            Clients clients = server.clients();
            Discovery discovery = server.discovery();
            Tags none = Tags.empty();
            gauge(
                    "ready",
                    "Whether the proxy takes clients and hears from the cluster",
                    none,
                    () -> server.isReady() ? 1 : 0);
            gauge("connections", "Client connections", none, clients::connected);
            gauge("connections.blocked", "Clients in a blocking command", none, clients::blocked);
            gauge(
                    "connections.limit",
                    "tipline.limits.clients",
                    none,
                    server.settings().clients()::maxClients);
            counter("connections.accepted", "Client connections accepted", none, clients::accepted);
            counter("received.bytes", "Bytes from clients", none, stats::bytesReceived);
            counter("sent.bytes", "Bytes to clients", none, stats::bytesSent);
            gauge("buffered.bytes", "Bytes of requests and replies held", none, server.memory()::used);
            gauge("buffered.limit.bytes", "tipline.limits.total-buffer", none, server.memory()::limit);
            gauge("pool.limit", "tipline.limits.pool-size", none, server.pools()::leasesPerNode);
            counter("topology.changes", "Changes of the topology", none, discovery::topologyChanges);
            gauge(
                    "slots.unserved",
                    "Slots with no master, or a failed one",
                    none,
                    () -> discovery.topology().unservedSlots());
            counter("reloads", "Reloads of the overrides", Tags.of("outcome", "success"), reloader::successes);
            counter("reloads", "Reloads of the overrides", Tags.of("outcome", "failure"), reloader::failures);
            gauge(
                    "reload.failing",
                    "Whether the last reload failed",
                    none,
                    () -> Optional.ofNullable(reloader.last())
                                    .map(ReloadResult::error)
                                    .isPresent()
                            ? 1
                            : 0);
            gauge(
                    "override.warnings",
                    "Overrides that have no effect",
                    none,
                    () -> discovery.catalog().table().warnings().size());
            for (Refusal cause : Refusal.values()) {
                counter(
                        "refusals",
                        "Requests and connections that the proxy refused or failed",
                        Tags.of("cause", Spelling.of(cause)),
                        () -> stats.refusals(cause));
            }
        }

        void update() {
            stats.commands().keySet().stream().filter(commands::add).forEach(this::addCommand);
            Topology topology = server.discovery().topology();
            for (Node gone : nodes.keySet().stream()
                    .filter(node -> topology.member(node) == null)
                    .toList()) {
                requireNonNull(nodes.remove(gone)).forEach(registry::remove);
            }
            topology.members().forEach(member -> nodes.computeIfAbsent(member.node(), this::addNode));
        }

        private void addCommand(String name) {
            Tags tags = Tags.of("command", name);
            counter(
                    "command.calls",
                    "Commands answered",
                    tags,
                    () -> stats.command(name).calls());
            counter(
                    "command.errors",
                    "Commands answered with an error",
                    tags,
                    () -> stats.command(name).errors());
            counter(
                    "command.fan.out",
                    "Requests to nodes that split and fanned-out commands became",
                    tags,
                    () -> stats.command(name).fanOut());
            counter(
                    "cross.slot.commands",
                    "Commands served across slots under tipline.cross-slot",
                    tags,
                    () -> stats.command(name).crossSlot());
        }

        private List<Meter> addNode(Node node) {
            String address = node.toString();
            Tags tags = Tags.of("node", address);
            return List.of(
                    counter(
                            "node.requests",
                            "Requests on links",
                            tags,
                            () -> stats.node(address).calls()),
                    counter(
                            "node.errors",
                            "Requests on links that got an error or no reply",
                            tags,
                            () -> stats.node(address).errors()),
                    counter(
                            "node.redirects",
                            "MOVED and ASK replies",
                            tags,
                            () -> stats.node(address).redirects()),
                    gauge(
                            "node.links",
                            "Open links",
                            tags,
                            () -> stats.node(address).links()),
                    gauge(
                            "node.pool.leased",
                            "Pooled connections in use",
                            tags,
                            () -> server.pools().leased(node)),
                    gauge(
                            "node.pool.idle",
                            "Pooled connections not in use",
                            tags,
                            () -> server.pools().idle(node)),
                    gauge(
                            "node.up",
                            "Whether the node is reachable and not failed",
                            tags,
                            () -> node.isReachable()
                                            && server.discovery().topology().isHealthy(node)
                                    ? 1
                                    : 0));
        }

        /** Micrometer holds a counter's object weakly, so the function is kept by a lambda and not as that object. */
        private Meter counter(String name, String description, Tags tags, LongSupplier value) {
            return FunctionCounter.builder("tipline." + name, server, unused -> (double) value.getAsLong())
                    .description(description)
                    .tags(tags)
                    .register(registry);
        }

        private Meter gauge(String name, String description, Tags tags, LongSupplier value) {
            return Gauge.builder("tipline." + name, value::getAsLong)
                    .description(description)
                    .tags(tags)
                    .register(registry);
        }
    }
}
