package dev.tipline.backend;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tipline.cluster.Slots;
import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import dev.tipline.fixture.Writers;
import dev.tipline.resp.Reply;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ReshardingTest {
    private static final int SLOT = Slots.of("a");

    private final TestCluster cluster = TestCluster.mastersOnly("--cluster-node-timeout", "15000");
    private final TestProxy proxy = TestProxy.before(cluster);
    private final RedisServer source = cluster.masters().get(2);
    private final RedisServer target = cluster.masters().get(0);
    private final Wire client = proxy.connect();

    @AfterEach
    void stop() {
        proxy.close();
        cluster.close();
    }

    @Test
    void pipelinedWritesRunOnceAndInOrderWhileTheirSlotMoves() {
        Writers writers = new Writers(proxy, "a", "{a}2", "b");
        for (int turn = 0; turn < 6; turn++) {
            cluster.moveSlot(SLOT, cluster.masters().get(turn % 3));
            writers.awaitProgress();
        }
        assertThat(writers.finish()).isEmpty();
    }

    @Test
    void aHalfMigratedSlotServesEverythingThatCanBeServed() {
        client.ok("MSET {a}moved 1 {a}stayed 2 b 3");
        cluster.beginMove(SLOT, source, target);
        cluster.moveKey("{a}moved", source, target);

        assertThat(Replies.texts(client.pipeline(
                        "MSET {a}moved 4 {a}stayed 5 {a}new 6", "INCR {a}stayed", "EXISTS {a}moved {a}stayed {a}none")))
                .containsExactly("OK", "6", "2");
        assertThat(client.call("MGET {a}moved b {a}stayed").texts()).containsExactly("4", "3", "6");
        assertThat(client.pipeline("WATCH {a}moved", "MULTI", "INCR {a}moved", "EXEC")
                        .get(3)
                        .texts())
                .containsExactly("5");
        assertThat(client.call("BLPOP {a}list 0.01").isNull()).isTrue();

        client.sendAll(Stream.of("MULTI", "INCR {a}moved", "INCR {a}stayed", "EXEC")
                .map(Wire::request)
                .toList());
        cluster.finishMove(SLOT, source, target);
        assertThat(client.read(4).get(3).texts())
                .as("a transaction waits until its keys are together")
                .containsExactly("6", "7");
    }

    @Test
    void aScanMissesNoKeyThatMovesToAShardAlreadyWalked() {
        List<String> keys = IntStream.range(0, 60)
                .mapToObj(nth -> "{" + "abc".charAt(nth % 3) + "}" + nth)
                .toList();
        keys.forEach(key -> client.ok("SET", key, 1));
        assertThat(scan(() -> {
                    cluster.beginMove(SLOT, source, target);
                    source.call("KEYS *").texts().forEach(key -> cluster.moveKey(key, source, target));
                }))
                .as("while the slot is still open")
                .containsAll(keys);
        cluster.finishMove(SLOT, source, target);
        cluster.moveSlot(Slots.of("b"), source);
        assertThat(scan(() -> cluster.moveSlot(Slots.of("b"), target))).containsAll(keys);
    }

    @Test
    void aNewShardGetsItsWaitersSubscribersAndScripts() {
        String sha = client.ok("SCRIPT", "LOAD", "return redis.call('incr', KEYS[1])");
        client.ok("EVALSHA", sha, 1, "{a}count");
        Wire waiter = proxy.connect().send("BLPOP a 0");
        Wire subscriber = proxy.connect();
        subscriber.call("SSUBSCRIBE a");
        source.awaitBlocked(1);

        RedisServer added = cluster.addShard();
        cluster.moveSlot(SLOT, added);

        assertThat(Replies.texts(client.pipeline("EVALSHA " + sha + " 1 {a}count", "GET {a}count", "RPUSH a job")))
                .containsExactly("2", "2", "1");
        assertThat(waiter.read().texts()).containsExactly("a", "job");
        Eventually.until(() -> client.call("SPUBLISH a hello").asLong() == 1);
        assertThat(subscriber.read().texts()).containsExactly("smessage", "a", "hello");
    }

    /** Runs the change once the scan has left the first shard. */
    private Set<String> scan(Runnable change) {
        Set<String> seen = new HashSet<>();
        boolean changed = false;
        String cursor = "0";
        do {
            List<Reply> page = client.call("SCAN", cursor, "COUNT", 3).elements();
            cursor = page.get(0).text();
            seen.addAll(page.get(1).texts());
            if (!changed && seen.stream().anyMatch(key -> key.startsWith("{c}"))) {
                change.run();
                changed = true;
            }
        } while (!cursor.equals("0"));
        assertThat(changed).isTrue();
        return seen;
    }

    @Test
    void aTrackingClientIsToldToFlushWhenASlotMoves() {
        client.pipeline("HELLO 3", "CLIENT TRACKING ON", "GET a");
        cluster.moveSlot(SLOT, target);
        assertThat(client.read().elements().get(1).isNull()).isTrue();
    }
}
