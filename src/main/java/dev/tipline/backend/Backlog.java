package dev.tipline.backend;

import static java.util.Objects.requireNonNull;

import dev.tipline.cluster.Slots;
import dev.tipline.command.Command;
import dev.tipline.command.Keys;
import dev.tipline.resp.Request;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** One client's calls that wait to be sent again, in their order within each slot. */
final class Backlog {
    private final Map<Integer, ArrayDeque<Call>> bySlot = new HashMap<>();
    private final Keys keys = new Keys();

    boolean isEmpty() {
        return bySlot.isEmpty();
    }

    /** Adds the pieces of one call, which keep their order among themselves. */
    void addAll(List<Call> pieces) {
        ArrayDeque<Call> queue = bySlot.get(pieces.get(0).slot);
        boolean goFirst = queue != null && pieces.get(0).sequence <= queue.getFirst().sequence;
        for (int i = 0; i < pieces.size(); i++) {
            add(pieces.get(goFirst ? pieces.size() - 1 - i : i), goFirst);
        }
    }

    /** A call that has been tried again is older than all that wait; any other is nearly always the newest. */
    void add(Call call) {
        ArrayDeque<Call> queue = bySlot.get(call.slot);
        add(call, queue != null && call.sequence <= queue.getFirst().sequence);
    }

    private void add(Call call, boolean goesFirst) {
        ArrayDeque<Call> queue = bySlot.computeIfAbsent(call.slot, slot -> new ArrayDeque<>(2));
        if (goesFirst) {
            queue.addFirst(call);
            return;
        }
        ArrayDeque<Call> later = new ArrayDeque<>(0);
        while (!queue.isEmpty() && queue.getLast().sequence > call.sequence) {
            later.addFirst(queue.removeLast());
        }
        queue.add(call);
        queue.addAll(later);
    }

    /** Removes each slot's first call if it is due. One at a time for each slot, nothing can overtake another. */
    List<Call> takeDue(long now) {
        List<Call> due = new ArrayList<>();
        bySlot.values().removeIf(queue -> {
            if (delay(queue.getFirst(), now) <= 0) {
                due.add(queue.removeFirst());
            }
            return queue.isEmpty();
        });
        return due;
    }

    long nanosUntilDue(long now) {
        return bySlot.values().stream()
                .mapToLong(queue -> delay(queue.getFirst(), now))
                .min()
                .orElse(0);
    }

    /** The call has run, or may have. Earlier ones on the same key can no longer run in order, so they never will. */
    void noteRan(Call ran) {
        ArrayDeque<Call> queue = ran.slot == Slots.NONE ? null : bySlot.get(ran.slot);
        if (queue == null || queue.getFirst().sequence >= ran.sequence) {
            return;
        }
        Set<String> touched = Set.copyOf(keysOf(ran));
        for (Call earlier : queue) {
            Retry retry = requireNonNull(earlier.retry);
            if (earlier.sequence < ran.sequence
                    && retry.verdict == null
                    && !(earlier.isReadOnly() && ran.isReadOnly())) {
                List<String> own = keysOf(earlier);
                if (touched.isEmpty() || own.isEmpty() || !Collections.disjoint(touched, own)) {
                    retry.verdict = retry.ifOvertaken;
                }
            }
        }
    }

    private List<String> keysOf(Call call) {
        Command command = call.command();
        Request request = call.request();
        return command == null ? List.of() : keys.find(command, request).names(request);
    }

    private static long delay(Call call, long now) {
        Retry retry = requireNonNull(call.retry);
        return retry.verdict != null || retry.attempts == 0 ? 0 : Math.min(retry.notBefore - now, call.deadline - now);
    }
}
