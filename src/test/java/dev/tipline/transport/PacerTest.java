package dev.tipline.transport;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PacerTest {
    private static final long MICRO = 1000;

    private Pacer pacer = new Pacer(Duration.ofMillis(1), 0);
    private long now;

    @Test
    void aFewClientsAreNeverDelayed() {
        pacer.addBusyClients(Pacer.MANY_CLIENTS - 1);
        assertThat(afterTurnsOf(1, 40)).isZero();
    }

    @Test
    void aShortTurnIsPaddedToAShareOfTheTimeForServingEveryBusyClient() {
        pacer.addBusyClients(50);
        assertThat(afterTurnsOf(1, 20)).isEqualTo((400 - 20) * MICRO);
    }

    @Test
    void aTurnThatHasGatheredEnoughIsNotPadded() {
        pacer.addBusyClients(50);
        assertThat(afterTurnsOf(25, 20)).isZero();
    }

    @Test
    void theSettingBoundsATurnWithItsPause() {
        pacer.addBusyClients(5000);
        assertThat(afterTurnsOf(5, 20)).isEqualTo((1000 - 100) * MICRO);
    }

    @Test
    void zeroTurnsItOff() {
        pacer = new Pacer(Duration.ZERO, 0);
        pacer.addBusyClients(50);
        assertThat(afterTurnsOf(1, 20)).isZero();
    }

    @Test
    void theFirstRequestAfterASilenceIsNotDelayed() {
        pacer.addBusyClients(50);
        afterTurnsOf(1, 20);
        IntStream.range(0, 60).forEach(nth -> pacer.onRead(now, true));
        pacer.onTurnEnd(now += 1200 * MICRO);
        pacer.addBusyClients(-50);
        now += 1_000_000 * MICRO;
        assertThat(turn(1, 20)).isZero();
    }

    @Test
    void clientsThatOnlyWaitForANodeDelayNobody() {
        pacer.addBusyClients(5000);
        for (int request = 0; request < 100; request++) {
            now += 1000 * MICRO;
            assertThat(turn(1, 20)).isZero();
        }
    }

    /** The pause after many such turns, back to back. */
    private long afterTurnsOf(int clients, long microsEach) {
        for (int warmUp = 0; warmUp < 2000; warmUp++) {
            turn(clients, microsEach);
        }
        return turn(clients, microsEach);
    }

    private long turn(int clients, long microsEach) {
        for (int client = 0; client < clients; client++) {
            pacer.onRead(now, true);
            now += microsEach * MICRO;
        }
        return pacer.onTurnEnd(now);
    }
}
