package dev.tipline.crossslot;

import dev.tipline.resp.Decimal;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Protocol;
import dev.tipline.resp.Reply;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** LCS. Of several longest subsequences it finds the one that the server does. */
final class CommonSubsequence {
    /** What the server allows with its default {@code proto-max-bulk-len}. Here each cell takes one bit. */
    private static final long MAX_CELLS = 128L << 20;

    private final String first;
    private final String second;
    /** The runs of adjacent matching characters, from the strings' ends to their starts. */
    private final List<Run> runs = new ArrayList<>();

    private record Run(int firstStart, int secondStart, int length) {}

    private CommonSubsequence(String first, String second) {
        this.first = first;
        this.second = second;
    }

    static Reply compute(List<Reply> values, List<String> options, Protocol protocol) {
        if (values.stream().anyMatch(value -> value.isError("WRONGTYPE"))) {
            return Reply.error("ERR The specified keys must contain string values");
        }
        CommonSubsequence found = new CommonSubsequence(
                values.get(0).orThrow().text(), values.get(1).orThrow().text());
        Set<String> flags = new HashSet<>();
        long shortest = 0;
        for (Iterator<String> words = options.iterator(); words.hasNext(); ) {
            String option = words.next().toUpperCase(Locale.ROOT);
            if (option.equals("MINMATCHLEN") && words.hasNext()) {
                shortest = Decimal.parse(words.next());
                if (shortest == Decimal.INVALID) {
                    return Errors.NOT_AN_INTEGER;
                }
            } else if (!List.of("IDX", "LEN", "WITHMATCHLEN").contains(option)) {
                return Errors.SYNTAX;
            }
            flags.add(option);
        }
        if (flags.contains("IDX") && flags.contains("LEN")) {
            return Reply.error("ERR If you want both the length and indexes, please just use IDX.");
        }
        found.traceBack(found.directions());
        return found.describe(flags, shortest, protocol);
    }

    /** For each pair of positions that differ, whether dropping the first string's character loses less. */
    private BitSet directions() {
        if ((first.length() + 1L) * (second.length() + 1L) > MAX_CELLS) {
            throw new ErrorReplyException(
                    "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
        }
        BitSet dropsFirst = new BitSet(first.length() * second.length());
        int[] lengths = new int[first.isEmpty() ? 0 : second.length() + 1];
        for (int i = 0; i < first.length(); i++) {
            int diagonal = 0;
            for (int j = 0; j < second.length(); j++) {
                int above = lengths[j + 1];
                lengths[j + 1] = first.charAt(i) == second.charAt(j) ? diagonal + 1 : Math.max(above, lengths[j]);
                dropsFirst.set(i * second.length() + j, above > lengths[j]);
                diagonal = above;
            }
        }
        return dropsFirst;
    }

    private void traceBack(BitSet dropsFirst) {
        int i = first.length();
        int j = second.length();
        while (i > 0 && j > 0) {
            int length = 0;
            for (; i > 0 && j > 0 && first.charAt(i - 1) == second.charAt(j - 1); i--, j--) {
                length++;
            }
            if (length > 0) {
                runs.add(new Run(i, j, length));
            } else if (dropsFirst.get((i - 1) * second.length() + j - 1)) {
                i--;
            } else {
                j--;
            }
        }
    }

    private Reply describe(Set<String> flags, long shortest, Protocol protocol) {
        Reply length = Reply.integer(runs.stream().mapToInt(Run::length).sum());
        if (flags.contains("IDX")) {
            List<Reply> matches = runs.stream()
                    .filter(run -> run.length() >= shortest)
                    .map(run -> match(run, flags.contains("WITHMATCHLEN")))
                    .toList();
            return protocol.map(List.of(Reply.bulk("matches"), Reply.array(matches), Reply.bulk("len"), length));
        }
        StringBuilder text = new StringBuilder();
        for (int nth = runs.size() - 1; nth >= 0; nth--) {
            text.append(
                    first,
                    runs.get(nth).firstStart(),
                    runs.get(nth).firstStart() + runs.get(nth).length());
        }
        return flags.contains("LEN") ? length : Reply.bulk(text.toString());
    }

    private static Reply match(Run run, boolean withLength) {
        List<Reply> parts = new ArrayList<>();
        for (int start : new int[] {run.firstStart(), run.secondStart()}) {
            parts.add(Reply.array(Reply.integer(start), Reply.integer(start + run.length() - 1L)));
        }
        if (withLength) {
            parts.add(Reply.integer(run.length()));
        }
        return Reply.array(parts);
    }
}
