package dev.tipline.pubsub;

/** A channel, pattern or shard channel. */
public record Topic(Kind kind, String name) {
    private static final String NOTIFICATION_STEM = "__key";

    /** The three name spaces. */
    public enum Kind {
        CHANNEL(""),
        PATTERN("p"),
        SHARD("s");

        private final String prefix;

        Kind(String prefix) {
            this.prefix = prefix;
        }

        String verb(boolean subscribing) {
            return prefix + (subscribing ? "subscribe" : "unsubscribe");
        }
    }

    /** Keyspace notifications stay on the node where they happen; all other messages reach every node. */
    static boolean isNotification(String channel) {
        return channel.startsWith("__keyspace@") || channel.startsWith("__keyevent@");
    }

    boolean mayCoverNotifications() {
        if (kind != Kind.PATTERN) {
            return kind == Kind.CHANNEL && isNotification(name);
        }
        String literal = name.split("[*?\\[\\\\]", 2)[0];
        return literal.startsWith(NOTIFICATION_STEM)
                || (!literal.equals(name) && NOTIFICATION_STEM.startsWith(literal));
    }
}
