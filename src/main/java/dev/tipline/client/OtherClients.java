package dev.tipline.client;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.blocking.Wait;
import dev.tipline.pool.Profile;
import dev.tipline.resp.Decimal;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** CLIENT LIST, KILL and UNBLOCK, over the clients of this replica of the proxy. */
record OtherClients(Session session) {

    CompletableFuture<Reply> list(Request request) {
        Predicate<Session> filter = any -> true;
        if (request.count() == 4 && request.is(2, "TYPE")) {
            filter = ofType(request.text(3, 128));
        } else if (request.count() > 3 && request.is(2, "ID")) {
            Set<Long> ids = IntStream.range(3, request.count())
                    .mapToObj(request::integer)
                    .collect(Collectors.toSet());
            if (ids.contains(Decimal.INVALID)) {
                throw new ErrorReplyException("ERR Invalid client ID");
            }
            filter = other -> ids.contains(other.id());
        } else if (request.count() != 2) {
            throw new ErrorReplyException(Errors.SYNTAX);
        }
        return visit(filter, other -> other.labels().describe(other))
                .thenApply(lines -> session.profile().protocol().verbatim(String.join("", lines)));
    }

    CompletableFuture<Reply> kill(Request request) {
        boolean oldForm = request.count() == 3;
        if (!oldForm && request.count() % 2 != 0) {
            throw new ErrorReplyException(Errors.SYNTAX);
        }
        Predicate<Session> filter = oldForm ? criterion("ADDR", request.text(2)) : any -> true;
        boolean skipsSelf = !oldForm;
        for (int index = 2; index + 1 < request.count(); index += 2) {
            if (request.is(index, "SKIPME") && (request.is(index + 1, "YES") || request.is(index + 1, "NO"))) {
                skipsSelf = request.is(index + 1, "YES");
            } else {
                filter = filter.and(
                        criterion(request.text(index, 16).toUpperCase(Locale.ROOT), request.text(index + 1)));
            }
        }
        return visit(skipsSelf ? filter.and(other -> other != session) : filter, this::close)
                .thenApply(killed -> !oldForm
                        ? Reply.integer(killed.size())
                        : killed.isEmpty() ? Reply.error("ERR No such client") : Reply.OK);
    }

    CompletableFuture<Reply> unblock(Request request) {
        if (request.count() > 4) {
            throw new ErrorReplyException(Errors.wrongArity("client|unblock"));
        }
        if (request.count() == 4 && !request.is(3, "TIMEOUT") && !request.is(3, "ERROR")) {
            throw new ErrorReplyException("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
        }
        if (request.integer(2) == Decimal.INVALID) {
            throw new ErrorReplyException(Errors.NOT_AN_INTEGER);
        }
        Session target = session.clients().find(request.integer(2));
        if (target == null) {
            return completedFuture(Reply.integer(0));
        }
        Profile asker = session.profile();
        Reply error = request.is(3, "ERROR") ? Wait.UNBLOCKED : null;
        return session.backend()
                .onLoop(CompletableFuture.supplyAsync(() -> target.blocked().unblock(error, asker), target.loop())
                        .thenCompose(outcome -> outcome)
                        .thenApply(wasBlocked -> Reply.integer(wasBlocked ? 1 : 0)));
    }

    private Session close(Session other) {
        if (other == session) {
            other.connection().closeWhenDone();
        } else {
            other.connection().disconnect();
        }
        return other;
    }

    private static Predicate<Session> criterion(String name, String value) {
        long number = Decimal.parse(value);
        if (name.equals("ID") && number < 1) {
            throw new ErrorReplyException("ERR client-id should be greater than 0");
        }
        return switch (name) {
            case "ID" -> other -> other.id() == number;
            case "TYPE" -> ofType(value);
            case "USER" -> other -> other.profile().userName().equals(value);
            case "ADDR" -> other -> other.socket().remoteAddress().equals(value);
            case "LADDR" -> other -> other.socket().localAddress().equals(value);
            case "MAXAGE" -> {
                if (number < 1) {
                    throw new ErrorReplyException("ERR maxage should be greater than 0");
                }
                yield other -> other.labels().ageSeconds(other.loop().now()) >= number;
            }
            default -> throw new ErrorReplyException(Errors.SYNTAX);
        };
    }

    private static Predicate<Session> ofType(String type) {
        return switch (type.toLowerCase(Locale.ROOT)) {
            case "normal" -> other -> !other.isSubscribed();
            case "pubsub" -> Session::isSubscribed;
            case "master", "replica", "slave" -> other -> false;
            default -> throw new ErrorReplyException("ERR Unknown client type '" + type + "'");
        };
    }

    private <T> CompletableFuture<List<T>> visit(Predicate<Session> filter, Function<Session, T> action) {
        return session.backend()
                .onLoop(session.clients()
                        .visit(other -> Optional.of(other).filter(filter).map(action)));
    }
}
