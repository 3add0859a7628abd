package dev.tipline.autoconfigure;

import dev.tipline.command.CommandOverride;
import dev.tipline.command.Setting;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The step from the overrides in force to those that a reload has read. */
record OverridesChange(List<CommandOverride> before, List<CommandOverride> after) {
    List<Map<String, Object>> added() {
        return missingFrom(before, after);
    }

    List<Map<String, Object>> removed() {
        return missingFrom(after, before);
    }

    /** The commands that would no longer be denied. */
    List<String> lifted() {
        Set<String> stillDenied = denied(after).collect(Collectors.toSet());
        return denied(before)
                .filter(command -> !stillDenied.contains(command))
                .distinct()
                .toList();
    }

    /**
     * The beginning of a file is often a valid file. One that only lacks the end of what is in force may lift a denial
     * only if it was swapped in whole, or if someone asks for that and it ends with a whole line.
     *
     * @param rewritten the files that were changed in place
     */
    void refuseIfCutShort(boolean mentionsOverrides, List<Path> rewritten, boolean requested) {
        if (!mentionsOverrides && !before.isEmpty()) {
            throw new InvalidSettingException("tipline.overrides is missing, as from an empty or half-written file; "
                    + "to remove all overrides, write 'overrides: []'");
        }
        boolean doubtful = after.isEmpty()
                || rewritten.stream().anyMatch(ConfigText::endsInMidLine)
                || (!requested && onlyLacksTheEnd());
        if (!lifted().isEmpty() && !rewritten.isEmpty() && doubtful && !liftsExplicitly(rewritten)) {
            throw new InvalidSettingException("the file looks cut short, and would lift the denial of "
                    + String.join(", ", lifted()) + "; if that is meant, write 'deny: false' or 'overrides: []', "
                    + "or end the file with a line break and POST to /actuator/overrides");
        }
    }

    private boolean liftsExplicitly(List<Path> rewritten) {
        List<String> decided = after.stream()
                .filter(entry -> entry.values().containsKey(Setting.DENY))
                .map(CommandOverride::command)
                .toList();
        return after.isEmpty() ? rewritten.stream().allMatch(ConfigText::hasEmptyList) : decided.containsAll(lifted());
    }

    private boolean onlyLacksTheEnd() {
        return after.size() <= before.size()
                && IntStream.range(0, after.size())
                        .allMatch(nth ->
                                after.get(nth).command().equals(before.get(nth).command()));
    }

    private static Stream<String> denied(List<CommandOverride> entries) {
        return entries.stream().filter(CommandOverride::denies).map(CommandOverride::command);
    }

    private static List<Map<String, Object>> missingFrom(List<CommandOverride> some, List<CommandOverride> all) {
        return all.stream()
                .filter(entry -> !some.contains(entry))
                .map(CommandOverride::describe)
                .toList();
    }
}
