package dev.tipline.routing;

import dev.tipline.command.Command;
import dev.tipline.resp.Request;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The scripts that have passed through this proxy, so that EVALSHA works on a node that is new, has restarted, or did
 * not get the EVAL. Losing one costs a client a NOSCRIPT and no more. Thread-safe.
 */
public final class Scripts {
    private static final long MAX_BYTES = 16 << 20;
    private static final int OVERHEAD = 256;
    private static final int SHA_LENGTH = 40;
    private static final Pattern PUBLISH = Pattern.compile("publish", Pattern.CASE_INSENSITIVE);

    /** Stands for every function, once a library that may publish has been loaded. */
    private static final Script PUBLISHING_FUNCTION = new Script("", "", true, false);

    private final Map<String, Script> bySha = new ConcurrentHashMap<>();
    private long bytes;
    private volatile boolean functionsPublish;

    /** The script that a command runs, or null if it runs none that is known. */
    public @Nullable Script of(Command command, Request request) {
        return switch (command.handler()) {
            case EVAL -> learn(request, 1, false);
            case EVALSHA -> find(request, 1);
            case FCALL -> functionsPublish ? PUBLISHING_FUNCTION : null;
            default -> null;
        };
    }

    void noteLibrary(String code) {
        if (PUBLISH.matcher(code).find()) {
            functionsPublish = true;
        }
    }

    @Nullable
    Script find(Request request, int index) {
        return request.length(index) == SHA_LENGTH
                ? bySha.get(request.text(index).toLowerCase(Locale.ROOT))
                : null;
    }

    @Nullable
    Script learn(Request request, int index, boolean loaded) {
        if (request.length(index) > MAX_BYTES / 16) {
            return null;
        }
        String sha = sha1(request, index);
        Script known = bySha.get(sha);
        if (known != null && (known.wasLoaded() || !loaded)) {
            return known;
        }
        String body = request.text(index);
        Script script = new Script(sha, body, PUBLISH.matcher(body).find(), loaded);
        add(script);
        return script;
    }

    private synchronized void add(Script script) {
        if (bytes > MAX_BYTES) {
            forget(other -> !other.wasLoaded());
            forget(other -> bytes > MAX_BYTES / 2);
        }
        if (bySha.put(script.sha(), script) == null) {
            bytes += script.body().length() + OVERHEAD;
        }
    }

    synchronized void forget(Predicate<Script> unwanted) {
        for (Script script : List.copyOf(bySha.values())) {
            if (unwanted.test(script)) {
                bySha.remove(script.sha());
                bytes -= script.body().length() + OVERHEAD;
            }
        }
    }

    private static String sha1(Request request, int index) {
        try {
            MessageDigest digest = MessageDigest.getInstance("SHA-1");
            digest.update(request.bytes(), request.offset(index), request.length(index));
            return HexFormat.of().formatHex(digest.digest());
        } catch (NoSuchAlgorithmException impossible) {
            throw new IllegalStateException("Every JVM has SHA-1", impossible);
        }
    }
}
