package dev.tipline.crossslot;

/** Which commands may have keys in several slots, beyond those tipped {@code multi_shard}. */
public enum CrossSlotMode {
    REJECT,
    READS,
    ALL
}
