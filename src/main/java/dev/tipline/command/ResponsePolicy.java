package dev.tipline.command;

/** How the replies of several nodes become one. */
public enum ResponsePolicy {
    /** With keys, elements in the order of the keys; without, aggregates joined. */
    DEFAULT,
    ONE_SUCCEEDED,
    ALL_SUCCEEDED,
    AGG_LOGICAL_AND,
    AGG_LOGICAL_OR,
    AGG_MIN,
    AGG_MAX,
    AGG_SUM,
    SPECIAL
}
