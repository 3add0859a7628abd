package dev.tipline.client;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.discovery.ServerIdentity;
import dev.tipline.pool.Credentials;
import dev.tipline.pool.Profile;
import dev.tipline.resp.Decimal;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Protocol;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** AUTH, HELLO, SELECT and RESET: the commands that change which links a client runs on. */
record Handshake(Session session) {

    CompletableFuture<Reply> auth(Request request) {
        return switch (request.count()) {
            case 2 -> session.login().authenticate(new Credentials(null, request.text(1)));
            case 3 -> session.login().authenticate(new Credentials(request.text(1), request.text(2)));
            default -> completedFuture(Errors.SYNTAX);
        };
    }

    CompletableFuture<Reply> hello(Request request) {
        Protocol protocol = request.count() > 1
                ? protocol(request.integer(1))
                : session.profile().protocol();
        Credentials credentials = null;
        String name = null;
        for (int index = 2; index < request.count(); index += 2) {
            if (request.is(index, "AUTH") && index + 2 < request.count()) {
                credentials = new Credentials(request.text(++index), request.text(index + 1));
            } else if (request.is(index, "SETNAME") && index + 1 < request.count()) {
                name = request.text(index + 1);
            } else {
                throw new ErrorReplyException("ERR Syntax error in HELLO option '" + request.text(index, 128) + "'");
            }
        }
        Optional<String> newName = Optional.ofNullable(name);
        return (credentials == null
                        ? completedFuture(Reply.OK)
                        : session.login().authenticate(credentials))
                .thenCompose(login -> {
                    login.orThrow();
                    if (!session.login().isAdmitted()) {
                        throw new ErrorReplyException(
                                "NOAUTH HELLO must be called with the client already authenticated, otherwise the "
                                        + "HELLO AUTH <user> <pass> option can be used to authenticate the client "
                                        + "and select the RESP protocol version at the same time");
                    }
                    newName.ifPresent(session.labels()::setName);
                    return session.links().use(session.profile().with(protocol));
                })
                .thenApply(done -> greeting(protocol));
    }

    /** Whether there is such a database is for the cluster to say. */
    CompletableFuture<Reply> select(Request request) {
        long index = request.integer(1);
        if (index == Decimal.INVALID) {
            return completedFuture(Errors.NOT_AN_INTEGER);
        }
        if (index < 0 || index > Integer.MAX_VALUE) {
            return completedFuture(Reply.error(
                    index == (int) index
                            ? "ERR DB index is out of range"
                            : "ERR value is out of range, value must between -2147483648 and 2147483647"));
        }
        Profile profile = session.profile().withDatabase((int) index);
        return profile.equals(session.profile())
                ? completedFuture(Reply.OK)
                : session.links()
                        .check(profile)
                        .thenCompose(reply -> reply.isError()
                                ? completedFuture(reply)
                                : session.links().use(profile).thenApply(done -> reply));
    }

    CompletableFuture<Reply> reset() {
        session.close();
        session.replyMode().reset();
        session.labels().setName("");
        session.labels().setNoEvict(false);
        return session.login().admit().thenApply(done -> Reply.status("RESET"));
    }

    private static Protocol protocol(long version) {
        if (version == Decimal.INVALID) {
            throw new ErrorReplyException("ERR Protocol version is not an integer or out of range");
        }
        return Arrays.stream(Protocol.values())
                .filter(protocol -> protocol.version() == version)
                .findFirst()
                .orElseThrow(() -> new ErrorReplyException("NOPROTO unsupported protocol version"));
    }

    private Reply greeting(Protocol protocol) {
        ServerIdentity server = session.backend().discovery().catalog().oldestServer();
        Map<String, Reply> fields = new LinkedHashMap<>();
        fields.put("server", Reply.bulk(server.server()));
        fields.put("version", Reply.bulk(server.version()));
        fields.put("proto", Reply.integer(protocol.version()));
        fields.put("id", Reply.integer(session.id()));
        fields.put("mode", Reply.bulk("standalone"));
        fields.put("role", Reply.bulk("master"));
        fields.put(
                "modules",
                Reply.array(server.modules().stream().map(protocol::map).toList()));
        return protocol.map(fields);
    }
}
