package dev.tipline.deploy;

import dev.tipline.fixture.Processes;
import dev.tipline.fixture.ProxyProcess;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;

/** The image's {@code /opt/tipline} in a scratch folder, made by the Dockerfile's own steps. */
record ImageFiles(Path home, Path javaHome) {
    private static final String DOCKERFILE = Processes.read(Path.of("Dockerfile"));
    private static final Path LAYERS = extract();

    /** For the JVM that runs the tests, with no AOT cache. */
    static final ImageFiles UNTRAINED = assemble(Path.of(System.getProperty("java.home")));

    static ImageFiles assemble(Path javaHome) {
        Path home = Processes.newFolder();
        Pattern.compile("(?m)^COPY --from=build /layers/(\\S+) /opt/tipline/$")
                .matcher(DOCKERFILE)
                .results()
                .forEach(copy -> Processes.run("cp", "-Rp", LAYERS + "/" + copy.group(1) + ".", home.toString()));
        return new ImageFiles(home, javaHome);
    }

    /** The variables that the Dockerfile sets. */
    static List<String> environment() {
        return DOCKERFILE
                .lines()
                .filter(line -> line.startsWith("ENV "))
                .flatMap(line -> List.of(line.split(" ", -1)).stream().skip(1))
                .toList();
    }

    /** The Dockerfile's variables are set, but to loopback. The memory limit is read from the folder. */
    ProcessBuilder script(String name, Path folder, List<String> arguments) {
        ProcessBuilder builder = new ProcessBuilder(home.resolve(name).toString()).directory(folder.toFile());
        builder.command().addAll(arguments);
        Map<String, String> variables = builder.environment();
        environment().forEach(pair -> variables.put(pair.substring(0, pair.indexOf('=')), "127.0.0.1"));
        variables.put("JAVA_HOME", javaHome.toString());
        variables.put("CGROUP_ROOT", folder.toString());
        variables.put("JAVA_OPTS", "-XX:TieredStopAtLevel=1");
        return builder;
    }

    private static Path extract() {
        Path layers = Processes.newFolder().resolve("layers");
        Processes.run(
                "env",
                "JAVA_HOME=" + System.getProperty("java.home"),
                "sh",
                "src/image/extract.sh",
                ProxyProcess.JAR.toString(),
                layers.toString());
        return layers;
    }
}
