package dev.tipline.pubsub;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.backend.Backend;
import dev.tipline.backend.Dispatcher;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** One client's subscriptions as it sees them: what it has asked for, and the confirmations with their counts. */
public final class Subscriptions {
    private static final Duration RETRY_DELAY = Duration.ofMillis(50);
    private static final int TOPIC_OVERHEAD = 200;

    private final Dispatcher dispatcher;
    private final SubscriberStreams streams;
    private final Map<TopicKind, Set<Topic>> topics = new EnumMap<>(TopicKind.class);
    private final Runnable ticker = this::tick;
    private boolean closed;

    public Subscriptions(Dispatcher dispatcher, Listener listener) {
        this.dispatcher = dispatcher;
        this.streams = new SubscriberStreams(dispatcher, listener);
    }

    public int count(TopicKind kind) {
        return of(kind).size();
    }

    public boolean isEmpty() {
        return topics.values().stream().allMatch(Set::isEmpty);
    }

    public CompletableFuture<Reply> subscribe(TopicKind kind, Request request) {
        List<Topic> named = named(kind, request);
        dispatcher.backend().loop().addTicker(ticker);
        return addUntil(named, dispatcher.backend().deadline())
                .thenCompose(outcome -> outcome.isError()
                        ? streams.remove(named.stream()
                                        .filter(topic -> !of(kind).contains(topic))
                                        .toList())
                                .thenApply(undone -> outcome)
                        : completedFuture(confirm(named, true)));
    }

    /**
     * Waits for the nodes, so that what was published before still arrives, and what is published after is not counted.
     */
    public CompletableFuture<Reply> unsubscribe(TopicKind kind, Request request) {
        List<Topic> named = request.count() > 1 ? named(kind, request) : List.copyOf(of(kind));
        if (named.isEmpty()) {
            return completedFuture(
                    confirmation(kind, false, dispatcher.protocol().nullString()));
        }
        return streams.remove(named).thenCompose(outcome -> {
            if (outcome.isError("NOPERM")) {
                return completedFuture(outcome);
            }
            Reply confirmed = confirm(named, false);
            // A repair that ran meanwhile may have subscribed to them again.
            return streams.remove(named).thenApply(again -> confirmed);
        });
    }

    public void close() {
        closed = true;
        all().forEach(topic -> dispatcher.account().release(size(topic)));
        topics.clear();
        streams.close();
        dispatcher.backend().loop().removeTicker(ticker);
    }

    private CompletableFuture<Reply> addUntil(List<Topic> named, long deadline) {
        Backend backend = dispatcher.backend();
        return streams.add(named)
                .thenCompose(outcome -> outcome.isError() && NodeStream.isPassing(outcome) && !closed
                        ? backend.loop().now() - deadline < 0
                                ? backend.pause(RETRY_DELAY).thenCompose(over -> addUntil(named, deadline))
                                : completedFuture(
                                        Errors.isFromProxy(outcome)
                                                ? outcome
                                                : Errors.notRun("no node took the subscription in time"))
                        : completedFuture(outcome));
    }

    private Reply confirm(List<Topic> named, boolean subscribing) {
        List<Reply> confirmations = new ArrayList<>();
        for (Topic topic : named) {
            if (subscribing ? of(topic.kind()).add(topic) : of(topic.kind()).remove(topic)) {
                dispatcher.account().charge(subscribing ? size(topic) : -size(topic));
            }
            confirmations.add(confirmation(topic.kind(), subscribing, Reply.bulk(topic.name())));
        }
        if (subscribing) {
            dispatcher.backend().loop().addTicker(ticker);
        }
        return Reply.sequence(confirmations);
    }

    private Reply confirmation(TopicKind kind, boolean subscribing, Reply name) {
        int count = kind == TopicKind.SHARD ? count(kind) : count(TopicKind.CHANNEL) + count(TopicKind.PATTERN);
        return dispatcher.protocol().push(List.of(Reply.bulk(kind.verb(subscribing)), name, Reply.integer(count)));
    }

    private void tick() {
        streams.tick(this::all);
        if (streams.isEmpty() && isEmpty()) {
            dispatcher.backend().loop().removeTicker(ticker);
        }
    }

    private Set<Topic> all() {
        return topics.values().stream().flatMap(Set::stream).collect(Collectors.toSet());
    }

    private Set<Topic> of(TopicKind kind) {
        return topics.computeIfAbsent(kind, absent -> new LinkedHashSet<>());
    }

    private static List<Topic> named(TopicKind kind, Request request) {
        return request.words().stream()
                .skip(1)
                .map(name -> new Topic(kind, name))
                .toList();
    }

    private static long size(Topic topic) {
        return (long) topic.name().length() + TOPIC_OVERHEAD;
    }
}
