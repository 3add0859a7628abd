package dev.tipline.command;

/** Which nodes a command goes to. */
public enum RequestPolicy {
    /** The keys' one slot; with no keys, the client's own master. */
    DEFAULT,
    ALL_SHARDS,
    ALL_NODES,
    MULTI_SHARD,
    SPECIAL;

    public boolean isFanOut() {
        return this == ALL_SHARDS || this == ALL_NODES;
    }
}
