package dev.tipline.console;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.tipline.fixture.Wire;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.stream.Stream;

/** A light, skewed mix of commands with a few errors, so that the console has something to show. */
final class ShopTraffic implements AutoCloseable {
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
    private final Random random = new Random(1);
    private final List<Wire> clients;
    private int round;

    ShopTraffic(int port) {
        clients = Stream.generate(() -> new Wire(port)).limit(12).toList();
        var unused = timer.scheduleAtFixedRate(this::sendSome, 0, 20, MILLISECONDS);
    }

    private void sendSome() {
        int commands = (int) (14 + 4 * Math.sin(++round / 110.0));
        clients.get(round % clients.size())
                .pipeline(Stream.generate(this::command).limit(commands).toArray(String[]::new));
    }

    private String command() {
        if (random.nextInt(400) == 0) {
            return "INCRBY stock:" + id() + " many";
        }
        return switch (random.nextInt(16)) {
            case 0, 1, 2 -> "SET session:" + id() + " " + "x".repeat(20 + random.nextInt(400));
            case 3, 4 -> "HGETALL cart:" + id();
            case 5 -> "HSET cart:" + id() + " item:" + random.nextInt(20) + " 1";
            case 6 -> "MGET price:" + id() + " price:" + id() + " price:" + id();
            case 7 -> "ZINCRBY bestsellers 1 item:" + id();
            default -> "GET session:" + id();
        };
    }

    private int id() {
        return (int) Math.pow(5000, random.nextDouble());
    }

    @Override
    public void close() {
        timer.shutdownNow();
        clients.forEach(Wire::close);
    }
}
