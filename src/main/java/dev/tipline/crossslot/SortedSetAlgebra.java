package dev.tipline.crossslot;

import dev.tipline.command.CrossSlotStrategy;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Protocol;
import dev.tipline.resp.Reply;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.DoubleBinaryOperator;
import java.util.stream.Stream;

/**
 * ZUNION, ZINTER, ZINTERCARD and ZDIFF. Scores are combined in the server's order, so that sums round as they do there.
 */
final class SortedSetAlgebra {
    private final CrossSlotStrategy strategy;
    private final double[] weights;
    private DoubleBinaryOperator aggregate = SortedSetAlgebra::sum;
    /** Newer servers do not always find the fewest digits, so a score that one has written is repeated as written. */
    private final Map<Double, String> asWritten = new HashMap<>();

    private boolean withScores;
    private long limit;

    private record Input(Map<String, Double> scores, double weight) {}

    private SortedSetAlgebra(CrossSlotStrategy strategy, int inputs) {
        this.strategy = strategy;
        this.weights = new double[inputs];
        Arrays.fill(weights, 1);
    }

    static Reply compute(
            CrossSlotStrategy strategy,
            List<Reply> values,
            List<String> options,
            Protocol protocol,
            boolean shortestScores) {
        values.forEach(Reply::orThrow);
        SortedSetAlgebra algebra = new SortedSetAlgebra(strategy, values.size());
        algebra.readOptions(new ArrayDeque<>(options));
        Map<String, Double> result = algebra.combine(values);
        if (strategy == CrossSlotStrategy.SORTED_INTERSECTION_SIZE) {
            return SetAlgebra.limited(result.size(), algebra.limit);
        }
        List<Reply> elements = new ArrayList<>();
        // Adding zero makes -0 equal to 0, as it is for the server.
        result.entrySet().stream()
                .sorted(Comparator.comparingDouble((Map.Entry<String, Double> entry) -> entry.getValue() + 0.0)
                        .thenComparing(Map.Entry::getKey))
                .forEach(entry -> {
                    Reply member = Reply.bulk(entry.getKey());
                    if (!algebra.withScores) {
                        elements.add(member);
                        return;
                    }
                    List<Reply> pair = List.of(
                            member,
                            protocol.decimal(algebra.asWritten.computeIfAbsent(
                                    entry.getValue(), score -> Score.format(score, shortestScores))));
                    elements.addAll(protocol == Protocol.RESP3 ? List.of(Reply.array(pair)) : pair);
                });
        return Reply.array(elements);
    }

    private void readOptions(ArrayDeque<String> words) {
        boolean counts = strategy == CrossSlotStrategy.SORTED_INTERSECTION_SIZE;
        boolean combines = !counts && strategy != CrossSlotStrategy.SORTED_DIFFERENCE;
        while (!words.isEmpty()) {
            String option = words.remove().toUpperCase(Locale.ROOT);
            if (option.equals("WEIGHTS") && combines && words.size() >= weights.length) {
                Arrays.setAll(
                        weights,
                        nth -> Score.parse(words.remove())
                                .orElseThrow(() -> new ErrorReplyException("ERR weight value is not a float")));
            } else if (option.equals("AGGREGATE") && combines && !words.isEmpty()) {
                aggregate = aggregateNamed(words.remove());
            } else if (option.equals("WITHSCORES") && !counts) {
                withScores = true;
            } else if (option.equals("LIMIT") && counts && !words.isEmpty()) {
                limit = SetAlgebra.limit(words.remove());
            } else {
                throw new ErrorReplyException(Errors.SYNTAX);
            }
        }
    }

    private static DoubleBinaryOperator aggregateNamed(String name) {
        return switch (name.toUpperCase(Locale.ROOT)) {
            case "SUM" -> SortedSetAlgebra::sum;
            case "MIN" -> (soFar, next) -> next < soFar ? next : soFar;
            case "MAX" -> (soFar, next) -> next > soFar ? next : soFar;
            default -> throw new ErrorReplyException(Errors.SYNTAX);
        };
    }

    private Map<String, Double> combine(List<Reply> values) {
        List<Input> inputs = new ArrayList<>();
        values.forEach(value -> inputs.add(new Input(scores(value), weights[inputs.size()])));
        if (strategy == CrossSlotStrategy.SORTED_DIFFERENCE) {
            Map<String, Double> result = inputs.get(0).scores();
            inputs.stream().skip(1).forEach(other -> other.scores().keySet().forEach(result::remove));
            return result;
        }
        inputs.sort(Comparator.comparingInt(input -> input.scores().size()));
        Map<String, Double> result = new HashMap<>();
        for (Input input : inputs) {
            if (strategy == CrossSlotStrategy.SORTED_UNION || input == inputs.get(0)) {
                input.scores()
                        .forEach((member, score) ->
                                result.merge(member, zeroIfNaN(score * input.weight()), aggregate::applyAsDouble));
            } else {
                result.keySet().retainAll(input.scores().keySet());
                result.replaceAll((member, soFar) ->
                        aggregate.applyAsDouble(soFar, input.scores().getOrDefault(member, 0.0) * input.weight()));
            }
        }
        return result;
    }

    /** RESP3 has a pair for each member; RESP2 has them in turn. */
    private Map<String, Double> scores(Reply value) {
        List<Reply> flat = value.elements().stream()
                .flatMap(element -> element.isAggregate() ? element.elements().stream() : Stream.of(element))
                .toList();
        Map<String, Double> scores = new HashMap<>();
        for (int at = 0; at < flat.size(); at += 2) {
            String text = flat.get(at + 1).text();
            double score = Score.parse(text).orElseThrow();
            scores.put(flat.get(at).text(), score);
            asWritten.put(score, text);
        }
        return scores;
    }

    private static double sum(double soFar, double next) {
        return zeroIfNaN(soFar + next);
    }

    private static double zeroIfNaN(double value) {
        return Double.isNaN(value) ? 0 : value;
    }
}
