package dev.tipline.pubsub;

/** A channel, pattern or shard channel. */
record Topic(TopicKind kind, String name) {
    private static final String NOTIFICATION_STEM = "__key";

    /** Keyspace notifications stay on the node where they happen; all other messages reach every node. */
    static boolean isNotification(String channel) {
        return channel.startsWith("__keyspace@") || channel.startsWith("__keyevent@");
    }

    boolean mayCoverNotifications() {
        if (kind != TopicKind.PATTERN) {
            return kind == TopicKind.CHANNEL && isNotification(name);
        }
        String literal = name.split("[*?\\[\\\\]", 2)[0];
        return literal.startsWith(NOTIFICATION_STEM)
                || (!literal.equals(name) && NOTIFICATION_STEM.startsWith(literal));
    }
}
