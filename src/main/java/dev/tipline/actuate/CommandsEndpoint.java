package dev.tipline.actuate;

import dev.tipline.discovery.CommandCatalog;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.Selector;

/** The command table in force. */
@Endpoint(id = "commands")
final class CommandsEndpoint {
    private final CommandCatalog catalog;

    record CommandsView(SortedMap<String, CommandView> commands) {}

    CommandsEndpoint(CommandCatalog catalog) {
        this.catalog = catalog;
    }

    @ReadOperation
    public CommandsView commands() {
        SortedMap<String, CommandView> commands = new TreeMap<>();
        catalog.table().all().forEach(command -> commands.put(command.name(), CommandView.of(command)));
        return new CommandsView(commands);
    }

    /** A subcommand follows its container after a slash, a space or a bar. */
    @ReadOperation
    public @Nullable CommandView command(@Selector(match = Selector.Match.ALL_REMAINING) String... name) {
        return catalog.table()
                .named(String.join("|", name))
                .map(CommandView::of)
                .orElse(null);
    }
}
