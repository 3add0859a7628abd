package dev.tipline.cluster;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** Turns the addresses that nodes announce into those at which the proxy reaches them. */
public final class AddressMap {
    private final Map<Address, Address> addresses = new HashMap<>();
    private final Map<String, String> hosts = new HashMap<>();

    /** @param pairs announced to reachable: both {@code host:port}, or both a host alone, which keeps the port */
    public AddressMap(Map<String, String> pairs) {
        pairs.forEach((announced, reachable) -> {
            Optional<Address> from = withPort(announced);
            Optional<Address> to = withPort(reachable);
            if (from.isPresent() && to.isPresent()) {
                addresses.put(from.get(), to.get());
            } else if (isHost(announced) && isHost(reachable)) {
                hosts.put(Address.withoutBrackets(announced), Address.withoutBrackets(reachable));
            } else {
                throw new IllegalArgumentException("'" + announced + "' and '" + reachable
                        + "' must both be host:port or both be a host, with IPv6 addresses in brackets");
            }
        });
    }

    Address reachable(Address announced) {
        Address mapped = addresses.get(announced);
        return mapped != null
                ? mapped
                : new Address(hosts.getOrDefault(announced.host(), announced.host()), announced.port());
    }

    private static Optional<Address> withPort(String text) {
        return isHost(text) ? Optional.empty() : Address.parse(text);
    }

    private static boolean isHost(String text) {
        return !text.isBlank() && (!text.contains(":") || text.endsWith("]"));
    }
}
