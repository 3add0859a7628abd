package dev.tipline.crossslot;

import dev.tipline.command.CrossSlotStrategy;
import dev.tipline.resp.Decimal;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Protocol;
import dev.tipline.resp.Reply;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** SUNION, SINTER, SINTERCARD and SDIFF. */
final class SetAlgebra {
    /** Up to this size the server keeps a set of integers sorted, and clients have come to see it so. */
    private static final int INTSET_ENTRIES = 512;

    private SetAlgebra() {}

    static Reply compute(CrossSlotStrategy strategy, List<Reply> values, List<String> options, Protocol protocol) {
        long limit = 0;
        for (int at = 0; at < options.size(); at += 2) {
            if (!options.get(at).equalsIgnoreCase("LIMIT") || at + 1 == options.size()) {
                return Errors.SYNTAX;
            }
            limit = limit(options.get(at + 1));
        }
        List<List<String>> sets = new ArrayList<>(
                values.stream().map(value -> value.orThrow().texts()).toList());
        boolean intersects =
                strategy == CrossSlotStrategy.SET_INTERSECTION || strategy == CrossSlotStrategy.SET_INTERSECTION_SIZE;
        if (intersects) {
            sets.sort(Comparator.comparingInt(List::size));
        }
        Set<String> result = new LinkedHashSet<>(sets.get(0));
        for (List<String> other : sets.subList(1, sets.size())) {
            if (intersects) {
                result.retainAll(new HashSet<>(other));
            } else if (strategy == CrossSlotStrategy.SET_UNION) {
                result.addAll(other);
            } else {
                other.forEach(result::remove);
            }
        }
        if (strategy == CrossSlotStrategy.SET_INTERSECTION_SIZE) {
            return limited(result.size(), limit);
        }
        boolean sorted = !intersects
                && result.size() <= INTSET_ENTRIES
                && result.stream().allMatch(member -> Decimal.parse(member) != Decimal.INVALID);
        Stream<String> members =
                sorted ? result.stream().sorted(Comparator.comparingLong(Decimal::parse)) : result.stream();
        return protocol.set(members.map(Reply::bulk).toList());
    }

    static long limit(String text) {
        long limit = Decimal.parse(text);
        if (limit < 0) {
            throw new ErrorReplyException("ERR LIMIT can't be negative");
        }
        return limit;
    }

    static Reply limited(int size, long limit) {
        return Reply.integer(limit == 0 ? size : Math.min(size, limit));
    }
}
