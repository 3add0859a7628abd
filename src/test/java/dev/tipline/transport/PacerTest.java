package dev.tipline.transport;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PacerTest {
    private static final long MICRO = 1000;
    private static final long MICROS_FOR_A_READ = 20;

    private Pacer pacer = new Pacer(Duration.ofMillis(1), 0);
    private final ArrayDeque<Long> busy = new ArrayDeque<>();
    private long now;

    @Test
    void aFewClientsAreNeverDelayed() {
        assertThat(steadyPause(Pacer.MANY_CLIENTS - 1, 1)).isZero();
    }

    @Test
    void aShortTurnIsPaddedToAShareOfTheTimeForServingEveryBusyClient() {
        assertThat(steadyPause(50, 1)).isEqualTo((400 - 20) * MICRO);
    }

    @Test
    void aTurnThatHasGatheredEnoughIsNotPadded() {
        assertThat(steadyPause(50, 25)).isZero();
    }

    @Test
    void theSettingBoundsATurnWithItsPause() {
        assertThat(steadyPause(5000, 5)).isEqualTo((1000 - 100) * MICRO);
    }

    @Test
    void zeroTurnsItOff() {
        pacer = new Pacer(Duration.ZERO, 0);
        assertThat(steadyPause(50, 1)).isZero();
    }

    @Test
    void theFirstRequestAfterASilenceIsNotDelayed() {
        steadyPause(50, 1);
        turn(50, 60);
        now += 1_000_000 * MICRO;
        assertThat(turn(1, 1)).isZero();
    }

    @Test
    void clientsThatOnlyWaitForANodeDelayNobody() {
        IntStream.range(0, 5000).forEach(nth -> pacer.onClientBusy(0));
        assertThat(steadyPause(1, 1)).isZero();
    }

    @Test
    void aClientThatIsNeverIdleCountsOnceInEveryWindow() {
        long[] tickets = new long[50];
        long pause = 0;
        for (int read = 0; read < 2010; read++) {
            pacer.onRead(now, true);
            tickets[read % 50] = pacer.onClientBusy(tickets[read % 50]);
            now += MICROS_FOR_A_READ * MICRO;
            pause = pacer.onTurnEnd(now);
        }
        assertThat(pause).isEqualTo((400 - 20) * MICRO);
    }

    /** The pause after many such turns, back to back. */
    private long steadyPause(int clientsInFlight, int reads) {
        for (int warmUp = 0; warmUp < 2010; warmUp++) {
            turn(clientsInFlight, reads);
        }
        return turn(clientsInFlight, reads);
    }

    private long turn(int clientsInFlight, int reads) {
        for (int read = 0; read < reads; read++) {
            pacer.onRead(now, true);
            if (busy.size() >= clientsInFlight) {
                pacer.onClientIdle(busy.remove());
            }
            busy.add(pacer.onClientBusy(0));
            now += MICROS_FOR_A_READ * MICRO;
        }
        return pacer.onTurnEnd(now);
    }
}
