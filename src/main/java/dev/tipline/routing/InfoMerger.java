package dev.tipline.routing;

import dev.tipline.discovery.ServerIdentity;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BinaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Makes one standalone server's INFO from those of the masters. Numbers are summed unless a rule here says otherwise.
 */
final class InfoMerger {
    private static final String OWN_SECTION = "Tipline";
    private static final Set<String> ALL_SECTIONS = Set.of("tipline", "default", "all", "everything");
    /** Sections that describe a process, and are taken from the oldest server. */
    private static final Set<String> DESCRIPTIVE = Set.of("Server", "Modules", "Replication", "Cluster");

    private static final Pattern MEAN = Pattern.compile(".*(_ratio|_perc|_percentage|_per_call)|avg_ttl|p\\d[\\d.]*");
    private static final Pattern GREATEST =
            Pattern.compile(".*(_in_progress|_enabled|_scheduled|_active|_running|_time_sec|_max_.*)"
                    + "|(async_)?loading|latest_fork_usec|total_system_memory");
    private static final Pattern LEFT_OUT =
            Pattern.compile("slave\\d+|master_(host|port|link.*|last.*|sync.*)|(slave|replica)_(read|repl|prio|anno).*"
                    + "|errorstat_(MOVED|ASK|TRYAGAIN)");
    private static final Pattern NUMBER = Pattern.compile("-?\\d{1,18}(\\.\\d+)?%?");

    private InfoMerger() {}

    static String merge(Request request, List<Reply> replies, ProxyFacts facts) {
        Map<String, Map<String, List<String>>> sections = new LinkedHashMap<>();
        replies.stream()
                .map(Reply::text)
                .sorted(Comparator.comparing(InfoMerger::version, ServerIdentity.BY_VERSION))
                .forEach(text -> read(text, sections));
        List<String> blocks = new ArrayList<>();
        sections.forEach((name, fields) -> blocks.add(write(name, fields, facts.replacements())));
        if (request.count() == 1
                || request.words().stream().anyMatch(word -> ALL_SECTIONS.contains(word.toLowerCase(Locale.ROOT)))) {
            StringBuilder own = new StringBuilder("# " + OWN_SECTION + "\r\n");
            facts.section()
                    .forEach((name, value) ->
                            own.append(name).append(':').append(value).append("\r\n"));
            blocks.add(own.toString());
        }
        return String.join("\r\n", blocks);
    }

    private static String version(String info) {
        return info.lines()
                .filter(line -> line.startsWith("redis_version:"))
                .findFirst()
                .orElse("");
    }

    private static void read(String info, Map<String, Map<String, List<String>>> sections) {
        Map<String, List<String>> fields = new LinkedHashMap<>();
        for (String line : info.lines().toList()) {
            int colon = line.indexOf(':');
            if (line.startsWith("# ")) {
                fields = sections.computeIfAbsent(line.substring(2), absent -> new LinkedHashMap<>());
            } else if (colon > 0 && !LEFT_OUT.matcher(line.substring(0, colon)).matches()) {
                fields.computeIfAbsent(line.substring(0, colon), absent -> new ArrayList<>())
                        .add(line.substring(colon + 1));
            }
        }
    }

    private static String write(String section, Map<String, List<String>> fields, Map<String, Object> replacements) {
        Map<String, String> merged = new HashMap<>();
        StringBuilder text = new StringBuilder("# " + section + "\r\n");
        fields.forEach((name, values) -> {
            String exact = name.endsWith("_human") ? merged.get(name.replaceFirst("_human$", "")) : null;
            String value = exact != null
                    ? forHumans(decimal(exact))
                    : DESCRIPTIVE.contains(section) ? values.get(0) : combine(name, values);
            merged.put(name, value);
            // There is one line with this name for each module.
            List<String> lines = name.equals("module")
                    ? values.stream().distinct().toList()
                    : List.of(replacements.getOrDefault(name, value).toString());
            lines.forEach(line -> text.append(name).append(':').append(line).append("\r\n"));
        });
        return text.toString();
    }

    private static String combine(String name, List<String> values) {
        String first = values.get(0);
        if (values.stream().allMatch(value -> value.matches("[\\w.]+=[^,=]*(,[\\w.]+=[^,=]*)*+"))) {
            return combinePairs(values);
        }
        if (!values.stream().allMatch(value -> NUMBER.matcher(value).matches())) {
            return values.contains("err") ? "err" : first;
        }
        Stream<BigDecimal> numbers = values.stream().map(value -> new BigDecimal(value.replace("%", "")));
        BinaryOperator<BigDecimal> operation = GREATEST.matcher(name).matches()
                ? BigDecimal::max
                : name.equals("rdb_last_save_time") ? BigDecimal::min : BigDecimal::add;
        BigDecimal result = numbers.reduce(operation).orElseThrow();
        if (MEAN.matcher(name).matches()) {
            result = result.divide(BigDecimal.valueOf(values.size()), RoundingMode.HALF_UP);
        }
        return result.toPlainString() + (first.endsWith("%") ? "%" : "");
    }

    /** Lines such as {@code keys=1,expires=0,avg_ttl=0}. */
    private static String combinePairs(List<String> lines) {
        Map<String, List<String>> pairs = new LinkedHashMap<>();
        for (String line : lines) {
            for (String pair : line.split(",", -1)) {
                String[] halves = pair.split("=", 2);
                pairs.computeIfAbsent(halves[0], absent -> new ArrayList<>()).add(halves[1]);
            }
        }
        return pairs.entrySet().stream()
                .map(pair -> pair.getKey() + "=" + combine(pair.getKey(), pair.getValue()))
                .collect(Collectors.joining(","));
    }

    private static String forHumans(double bytes) {
        int unit = 0;
        double amount = bytes;
        for (; amount >= 1024 && unit < 5; unit++) {
            amount /= 1024;
        }
        return unit == 0 ? (long) amount + "B" : String.format(Locale.ROOT, "%.2f%c", amount, "BKMGTP".charAt(unit));
    }

    static double decimal(String text) {
        try {
            return Double.parseDouble(text);
        } catch (NumberFormatException notANumber) {
            return 0;
        }
    }
}
