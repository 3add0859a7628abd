package dev.tipline.command;

/** Where a setting of a command came from. A later layer wins. */
public enum Layer {
    SERVER,
    CORRECTION,
    OVERRIDE
}
