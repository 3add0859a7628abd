package dev.tipline.command;

/** How a command is served when its keys lie in several slots and it cannot simply be split. */
public enum CrossSlotStrategy {
    /** Decided by the key specs: a command that only reads all its keys but one runs beside that one. */
    DEFAULT(false),
    NEVER(false),
    /** Each key in turn, until one gives something. */
    FIRST_KEY(false),
    /** Each stream by itself, with the replies joined. */
    EACH_STREAM(true),
    MOVE_KEY(false),
    MOVE_NEW_KEY(false),
    MOVE_ELEMENT(false),
    MOVE_MEMBER(false),
    SET_IF_ALL_ABSENT(false),
    SET_UNION(true),
    SET_INTERSECTION(true),
    SET_INTERSECTION_SIZE(true),
    SET_DIFFERENCE(true),
    SORTED_UNION(true),
    SORTED_INTERSECTION(true),
    SORTED_INTERSECTION_SIZE(true),
    SORTED_DIFFERENCE(true),
    CARDINALITY_ESTIMATE(true),
    COMMON_SUBSEQUENCE(true);

    private final boolean leavesNoTrace;

    CrossSlotStrategy(boolean leavesNoTrace) {
        this.leavesNoTrace = leavesNoTrace;
    }

    /** Whether the strategy itself writes nothing, so that it can serve a read-only user. */
    public boolean leavesNoTrace() {
        return leavesNoTrace;
    }
}
