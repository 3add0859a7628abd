package dev.tipline.cluster;

import dev.tipline.resp.Decimal;
import dev.tipline.resp.Reply;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Reads a node's view. {@code CLUSTER NODES} has the epochs, failures and migrations; {@code CLUSTER SLOTS} has the
 * endpoints that clients are meant to use. Lines that make no sense are skipped.
 */
public final class ViewParser {
    private static final int FIRST_SLOT_FIELD = 8;
    private static final int MAX_MEMBERS = 4096;

    private final NodeDirectory directory;
    private final Address reporter;
    private final Map<String, Address> endpoints = new HashMap<>();
    private final Map<String, Member> members = new TreeMap<>();
    private final List<@Nullable String> owners = Arrays.asList(new String[Slots.COUNT]);
    private final Map<Integer, String> migrating = new HashMap<>();
    private String reporterId = "";
    private boolean suspectsMaster;

    private ViewParser(NodeDirectory directory, Address reporter) {
        this.directory = directory;
        this.reporter = reporter;
    }

    public static ClusterView parse(
            String clusterNodes, Reply clusterSlots, Address reporter, NodeDirectory directory) {
        ViewParser parser = new ViewParser(directory, reporter);
        clusterSlots
                .elements()
                .forEach(range -> range.elements().stream().skip(2).forEach(parser::readEndpoint));
        clusterNodes.lines().limit(MAX_MEMBERS).forEach(parser::readLine);
        return new ClusterView(
                parser.reporterId, parser.members, parser.owners, parser.migrating, parser.suspectsMaster);
    }

    private void readEndpoint(Reply reply) {
        List<Reply> fields = reply.elements();
        if (fields.size() >= 3 && !fields.get(0).text().equals("?")) {
            Address.parse(fields.get(0).text() + ":" + fields.get(1).text())
                    .ifPresent(address -> endpoints.put(fields.get(2).text(), address));
        }
    }

    private void readLine(String line) {
        String[] fields = line.split(" ", -1);
        if (fields.length < FIRST_SLOT_FIELD) {
            return;
        }
        String id = fields[0];
        List<String> flags = List.of(fields[2].split(",", -1));
        Address address = endpoints.containsKey(id) ? endpoints.get(id) : listedAddress(fields[1]);
        if (address == null || flags.contains("handshake") || members.containsKey(id)) {
            return;
        }
        boolean failed = flags.contains("fail") || flags.contains("noaddr");
        String masterId = flags.contains("master") ? null : fields[3];
        members.put(
                id, new Member(id, directory.announced(address, reporter), masterId, Decimal.parse(fields[6]), failed));
        if (flags.contains("myself")) {
            reporterId = id;
        }
        for (int i = FIRST_SLOT_FIELD; i < fields.length; i++) {
            readSlots(id, fields[i]);
            suspectsMaster |= failed || flags.contains("fail?");
        }
    }

    /** For a node that CLUSTER SLOTS leaves out: {@code ip:port@bus[,hostname[,…]]}, in the style of the others. */
    private @Nullable Address listedAddress(String field) {
        String[] parts = field.split(",", -1);
        Address address = Address.parse(parts[0].split("@", -1)[0]).orElse(null);
        boolean namesPreferred = endpoints.values().stream()
                .anyMatch(endpoint ->
                        !endpoint.host().isEmpty() && !endpoint.host().matches("[\\d.]+|.*:.*"));
        return address != null && namesPreferred && parts.length > 1 && !parts[1].isEmpty()
                ? new Address(parts[1], address.port())
                : address;
    }

    /** {@code 5}, {@code 0-100}, or {@code [5->-id]} and {@code [5-<-id]} for a migration. */
    private void readSlots(String id, String field) {
        boolean isMigration = field.startsWith("[");
        String[] ends = field.substring(isMigration ? 1 : 0).split("-", -1);
        long first = Decimal.parse(ends[0]);
        long last = isMigration ? first : Decimal.parse(ends[ends.length - 1]);
        if (first < 0 || last < first || last >= Slots.COUNT) {
            return;
        }
        if (isMigration) {
            migrating.put((int) first, field.contains("->-") ? ends[ends.length - 1].replace("]", "") : id);
        } else {
            Collections.fill(owners.subList((int) first, (int) last + 1), id);
        }
    }
}
