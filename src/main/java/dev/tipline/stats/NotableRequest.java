package dev.tipline.stats;

import java.time.Instant;

/**
 * A request that was slow or large. It holds no value and no credential.
 *
 * @param key the first key as a binary string, cut to {@link HotKeys#MAX_KEY_BYTES}; empty if there is none
 * @param client its address, and its name if it has one
 * @param node where it ran; empty if that was no one node
 */
public record NotableRequest(
        Instant time,
        String command,
        String key,
        String client,
        String node,
        long nanos,
        int requestBytes,
        int replyBytes) {}
