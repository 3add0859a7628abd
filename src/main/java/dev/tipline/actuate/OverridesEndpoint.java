package dev.tipline.actuate;

import dev.tipline.autoconfigure.OverridesReloader;
import dev.tipline.autoconfigure.ReloadResult;
import dev.tipline.command.CommandOverride;
import dev.tipline.discovery.CommandCatalog;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.actuate.endpoint.annotation.Endpoint;
import org.springframework.boot.actuate.endpoint.annotation.ReadOperation;
import org.springframework.boot.actuate.endpoint.annotation.WriteOperation;
import org.springframework.boot.actuate.endpoint.web.WebEndpointResponse;

/** The overrides in force. A POST reads the configuration again. */
@Endpoint(id = "overrides")
final class OverridesEndpoint {
    private final CommandCatalog catalog;
    private final OverridesReloader reloader;

    record OverridesView(
            List<Map<String, Object>> overrides,
            List<String> warnings,
            @Nullable ReloadResult lastReload) {}

    OverridesEndpoint(CommandCatalog catalog, OverridesReloader reloader) {
        this.catalog = catalog;
        this.reloader = reloader;
    }

    @ReadOperation
    public OverridesView overrides() {
        return new OverridesView(
                catalog.overrides().stream().map(CommandOverride::describe).toList(),
                catalog.table().warnings(),
                reloader.last());
    }

    @WriteOperation
    public WebEndpointResponse<ReloadResult> reload() {
        ReloadResult result = reloader.reload();
        return new WebEndpointResponse<>(
                result,
                result.error() == null ? WebEndpointResponse.STATUS_OK : WebEndpointResponse.STATUS_BAD_REQUEST);
    }
}
