package dev.tipline.pubsub;

/** The three name spaces of pub/sub. */
public enum TopicKind {
    CHANNEL(""),
    PATTERN("p"),
    SHARD("s");

    private final String prefix;

    TopicKind(String prefix) {
        this.prefix = prefix;
    }

    String verb(boolean subscribing) {
        return prefix + (subscribing ? "subscribe" : "unsubscribe");
    }
}
