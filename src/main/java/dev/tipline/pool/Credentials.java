package dev.tipline.pool;

import static java.util.Objects.requireNonNullElse;

import dev.tipline.resp.Request;
import dev.tipline.resp.Text;
import org.jspecify.annotations.Nullable;

/**
 * A user and password, as binary strings.
 *
 * @param user null for {@code AUTH password}, which servers without ACLs also know
 */
public record Credentials(@Nullable String user, String password) {

    public Request toAuth() {
        return user == null ? Request.of("AUTH", password) : Request.of("AUTH", user, password);
    }

    public String userName() {
        return requireNonNullElse(user, "default");
    }

    @Override
    public String toString() {
        return "Credentials[" + Text.readable(userName()) + "]";
    }
}
