package dev.tipline.command;

import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/** Every command that the cluster has. Immutable, and swapped whole. */
public final class CommandTable {
    public static final CommandTable EMPTY = build(List.of(), List.of(), name -> 0);

    private final NameIndex<Entry> index;
    private final SortedMap<String, Command> byName = new TreeMap<>();
    private final List<String> warnings;

    private record Entry(Command command, @Nullable NameIndex<Command> subcommands, boolean isContainer) {}

    private CommandTable(Layering layering, ToIntFunction<String> ids) {
        Map<String, Entry> entries = new HashMap<>();
        layering.drafts().forEach((name, draft) -> {
            Map<String, Command> subcommands = new HashMap<>();
            draft.subcommands.forEach((word, subcommand) -> subcommands.put(word, add(subcommand, ids)));
            NameIndex<Command> words = subcommands.isEmpty() ? null : new NameIndex<>(subcommands);
            entries.put(name, new Entry(add(draft, ids), words, draft.isContainer));
        });
        index = new NameIndex<>(entries);
        warnings = layering.warnings();
    }

    /**
     * Makes a table.
     *
     * @param commandReplies what some nodes answered to {@code COMMAND}; where they differ, the first wins
     * @param ids gives each name its lasting number
     */
    public static CommandTable build(
            List<Reply> commandReplies, List<CommandOverride> overrides, ToIntFunction<String> ids) {
        return new CommandTable(new Layering(commandReplies, overrides), ids);
    }

    private Command add(Draft draft, ToIntFunction<String> ids) {
        Command command = draft.finish(ids.applyAsInt(draft.name));
        byName.put(command.name(), command);
        return command;
    }

    /** The request's command or subcommand, or null if the cluster has none such. */
    public @Nullable Command find(Request request) {
        Entry entry = index.get(request, 0);
        if (entry == null) {
            return null;
        }
        if (entry.subcommands() == null || request.count() < 2) {
            return entry.command();
        }
        Command subcommand = entry.subcommands().get(request, 1);
        return subcommand != null || entry.isContainer() ? subcommand : entry.command();
    }

    /** Whether the request's first word is a command, whatever its subcommand. */
    public boolean knowsFirstWord(Request request) {
        return index.get(request, 0) != null;
    }

    public Optional<Command> named(String name) {
        return Optional.ofNullable(byName.get(Spelling.commandName(name)));
    }

    public Collection<Command> all() {
        return Collections.unmodifiableCollection(byName.values());
    }

    /** Overrides that had no effect, and why. */
    public List<String> warnings() {
        return warnings;
    }
}
