package dev.tipline.client;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.fixture.Concurrently;
import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.SharedServers;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import dev.tipline.stats.Refusal;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.springframework.test.util.ReflectionTestUtils;

class LimitsTest extends SharedServers {
    private static final String MEGABYTE = "x".repeat(1 << 20);

    @Test
    void oneClientTooManyIsToldSo() {
        try (TestProxy small = TestProxy.before(cluster, "tipline.limits.clients=1")) {
            Wire first = small.connect();
            first.ok("PING");
            assertThat(small.connect().read().text()).isEqualTo("ERR max number of clients reached");
            assertThat(first.ok("PING")).isEqualTo("PONG");
        }
    }

    @Test
    void aDeclaredLengthReservesNothing() {
        long before = proxy.server().stats().bytesReceived();
        proxy.connect().raw("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$500000000\r\n" + MEGABYTE);
        Eventually.until(() -> proxy.server().stats().bytesReceived() > before + MEGABYTE.length());
        assertThat(proxy.server().memory().used()).isLessThan(5L * MEGABYTE.length());
    }

    @Test
    void aRequestOrReplyPastTheBufferLimitHurtsOnlyItsClient() {
        cluster.ownerOf("a").ok("SETRANGE a 9000000 x");
        try (TestProxy small =
                TestProxy.before(cluster, "tipline.limits.client-buffer=4MB", "tipline.server.threads=1")) {
            Wire other = small.connect();
            assertThat(Replies.texts(other.pipeline("GET a", "STRLEN a")))
                    .satisfiesExactly(
                            reply -> assertThat(reply).contains("tipline.limits.client-buffer"),
                            reply -> assertThat(reply).isEqualTo("9000001"));
            Wire greedy = small.connect().send("SET", "b", MEGABYTE.repeat(8));
            assertThat(greedy.read().text()).contains("tipline.limits.client-buffer");
            assertThat(greedy.isClosedByPeer()).isTrue();
            assertThat(other.ok("EXISTS b")).isEqualTo("0");
        }
    }

    @Test
    void theLargestHolderIsEvictedWhenTheTotalIsReached() {
        try (TestProxy small =
                TestProxy.before(cluster, "tipline.limits.total-buffer=16MB", "tipline.limits.client-buffer=1GB")) {
            Wire polite = small.connect();
            polite.ok("SET", "a", MEGABYTE);
            small.connect().sendAll(Collections.nCopies(100, Wire.request("GET a")));
            Eventually.until(() -> small.server().stats().refusals(Refusal.BUFFER_LIMIT) == 1
                    && small.server().memory().used() == 0);
            assertThat(polite.ok("GET a")).hasSize(MEGABYTE.length());
        }
    }

    @Test
    void aSubscriberThatDoesNotReadIsDropped() {
        try (TestProxy small = TestProxy.before(cluster, "tipline.limits.client-buffer=4MB")) {
            Wire subscriber = small.connect();
            Wire publisher = small.connect();
            subscriber.call("SUBSCRIBE news");
            Eventually.until(() -> publisher.call("PUBLISH", "news", MEGABYTE).asLong() == 0);
            assertThat(subscriber.isClosedByPeer()).isTrue();
        }
    }

    @Test
    void aFullPoolIsAClearErrorAndLeavesDiscoveryAlone() {
        try (TestProxy small = TestProxy.before(cluster, "tipline.limits.pool-size=1", "tipline.backend.timeout=3s")) {
            Wire waiting = small.connect().send("BLPOP a 0");
            small.awaitBlocked(1);
            Wire other = small.connect();
            assertThat(other.call("BLPOP a 0").text()).contains("tipline.limits.pool-size");
            assertThat(other.call("XREAD STREAMS a 0").isNull()).isTrue();
            assertThat(other.call("SORT_RO a").elements()).isEmpty();
            assertThat(other.call("BLPOP b 3.5").isNull())
                    .as("a wait outlasts the backend timeout")
                    .isTrue();
            other.ok("RPUSH a x");
            assertThat(waiting.read().texts()).containsExactly("a", "x");
        }
    }

    @Test
    void aPipelineMayBeWrittenWholeBeforeAnyReplyIsRead() {
        Wire client = proxy.connect();
        client.ok("SET", "a", "x".repeat(500));
        client.sendAll(Collections.nCopies(60_000, Wire.request("GET a")));
        assertThat(client.read(60_000)).allMatch(reply -> reply.size() == 508);
    }

    @Test
    void aClientWithoutThePasswordHasSmallLimitsAndNoRights() {
        try (TestCluster own = new TestCluster(RedisSource.configured(), 1, 0);
                TestProxy guarded = TestProxy.before(own)) {
            Wire early = guarded.connect();
            early.ok("SET a 1");
            own.masters().get(0).requirePassword("secret");

            assertThat(early.ok("GET a")).as("as on one server").isEqualTo("1");
            Wire late = guarded.connect();
            assertThat(late.pipeline("GET a", "PING", "HELLO 3", "CLIENT LIST"))
                    .allMatch(reply -> reply.isError("NOAUTH"));
            assertThat(Replies.texts(late.pipeline("AUTH secret", "GET a", "RESET", "GET a")))
                    .containsExactly("OK", "1", "RESET", "NOAUTH Authentication required.");
            assertThat(late.raw("*11\r\n").read().text()).endsWith("unauthenticated multibulk length");
            assertThat(guarded.connect().raw("*1\r\n$16385\r\n").read().text()).endsWith("unauthenticated bulk length");
        }
    }

    @Test
    void aDrainAnswersWhatWasAcceptedAndThenCloses() {
        TestProxy leaving = TestProxy.before(cluster, "tipline.server.drain-timeout=4s");
        Wire idle = leaving.connect();
        Wire inTransaction = leaving.connect();
        Wire blocked = leaving.connect().sendAll(List.of(Wire.request("BLPOP a 0"), Wire.request("SET b 1")));
        idle.ok("PING");
        inTransaction.pipeline("MULTI", "INCR c");
        leaving.awaitBlocked(1);

        CompletableFuture<Void> drained =
                Concurrently.start(1, worker -> leaving.server().drain());
        assertThat(idle.isClosedByPeer()).isTrue();
        assertThat(leaving.server().isReady()).isFalse();
        assertThat(inTransaction.call("EXEC").texts()).containsExactly("1");
        assertThat(Replies.texts(blocked.read(2))).containsExactly("ERR tipline: the proxy is shutting down", "OK");
        leaving.closeClients();
        drained.join();
        leaving.close();
    }

    @Test
    void aBlockedClientThatIsEvictedTakesNothing() {
        try (TestProxy small = TestProxy.before(cluster, "tipline.limits.client-buffer=1MB")) {
            Wire blocked = small.connect().send("BLPOP a 0").send("SET", "b", MEGABYTE + MEGABYTE);
            assertThat(blocked.isClosedByPeer()).isTrue();
            Eventually.until(() -> cluster.ownerOf("a").info("blocked_clients") == 0);
        }
    }

    @Test
    void aLargeReplyStaysChargedUntilItsLastByteHasGone() throws IOException {
        cluster.ownerOf("a").ok("SETRANGE a 50000000 x");
        proxy.connect().send("GET a").socket().getInputStream().skipNBytes(25_000_000);
        assertThat(proxy.server().memory().used()).isGreaterThan(50_000_000);
    }

    @Test
    void bytesThatFollowAProtocolErrorLeaveNothingCharged() {
        Wire client = proxy.connect();
        client.ok("DEL " + "{a}key ".repeat(100));
        assertThat(client.raw("*1\r\n:1\r\n").read().text()).contains("Protocol error");
        assertThat(client.isClosedByPeer()).isTrue();
        client.raw("PING\r\n");
        Eventually.until(() -> proxy.server().clients().connected() == 0);
        Eventually.until(() -> proxy.server().memory().used() == 0);
    }

    @Test
    void aClientThatIsEvictedBehindAFullSocketIsStillClosed() {
        try (TestProxy small = TestProxy.before(cluster, "tipline.limits.client-buffer=2MB")) {
            Wire deaf = small.connect();
            Session session =
                    small.server().clients().find(deaf.call("CLIENT ID").asLong());
            Channel channel = (Channel) ReflectionTestUtils.getField(session.socket(), "channel");
            deaf.ok("SET", "a", "x".repeat(200_000));
            // Up to the reply whose end Netty has to keep, and no further.
            while (channel.isWritable()) {
                long sent = small.server().stats().bytesSent();
                deaf.send("GET a");
                Eventually.until(() -> small.server().stats().bytesSent() > sent + 200_000 || !channel.isWritable());
            }
            CompletableFuture.runAsync(() -> deaf.send("SET", "b", MEGABYTE.repeat(8)));
            Eventually.until(() -> small.server().clients().connected() == 0);
        }
    }
}
