package dev.tipline.frameworks;

import dev.tipline.fixture.Processes;
import dev.tipline.fixture.ProxyProcess;
import dev.tipline.fixture.TestCluster;
import java.nio.file.Path;
import java.util.Map;

/** Runs unchanged Celery, RQ and Sidekiq through the packaged proxy; see {@code scripts/frameworks}. */
public final class JobQueues {
    private static final Path APPS = Path.of("src/test/frameworks").toAbsolutePath();
    private static final String PYTHON = "/usr/bin/python3";

    private JobQueues() {}

    public static void main(String[] arguments) {
        int failures = 0;
        try (TestCluster cluster = TestCluster.withReplicas();
                ProxyProcess proxy = ProxyProcess.before(cluster, "--tipline.cross-slot=all")) {
            String url = "redis://127.0.0.1:" + proxy.port() + "/0";
            failures += run(
                    url,
                    PYTHON + " -m celery -A celery_app worker --concurrency 2 --queues celery,urgent",
                    PYTHON + " celery_app.py");
            failures += run(
                    url,
                    PYTHON + " -m rq.cli worker --with-scheduler --url " + url + " urgent default",
                    PYTHON + " rq_app.py");
            failures += run(url, "sidekiq -r ./sidekiq_app.rb -c 4 -q urgent -q default", "ruby sidekiq_app.rb");
        }
        System.exit(failures);
    }

    /** The client submits jobs, checks their results, and says what it saw. */
    private static int run(String url, String workerCommand, String clientCommand) {
        Path logs = Processes.newFolder();
        Process worker = start(url, workerCommand, logs.resolve("worker"));
        int status = Processes.exitOf(start(url, clientCommand, logs.resolve("client")));
        worker.destroy();
        Processes.exitOf(worker);
        String workerLog = Processes.read(logs.resolve("worker"));
        String clientLog = Processes.read(logs.resolve("client"));
        boolean failed = status != 0 || workerLog.contains("CROSSSLOT") || workerLog.contains("tipline:");
        System.out.print(
                failed
                        ? "FAILED: " + workerLog + clientLog
                        : "ok: " + clientLog.substring(clientLog.stripTrailing().lastIndexOf('\n') + 1));
        return failed ? 1 : 0;
    }

    private static Process start(String url, String command, Path log) {
        ProcessBuilder builder = new ProcessBuilder(command.split(" ", -1)).directory(APPS.toFile());
        builder.environment().putAll(Map.of("REDIS_URL", url, "PYTHONDONTWRITEBYTECODE", "1", "C_FORCE_ROOT", "1"));
        return Processes.start(builder, log);
    }
}
