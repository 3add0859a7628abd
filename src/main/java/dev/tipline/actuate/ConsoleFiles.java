package dev.tipline.actuate;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.core.io.ClassPathResource;

/**
 * The console's static files. They hold no data, so they need no token; the page asks for one to call the endpoints.
 */
final class ConsoleFiles {
    private static final Pattern FILE = Pattern.compile("/([\\w-]+(?:\\.[\\w-]+)*)\\.(html|css|js|svg)");
    private static final String CHARTS = "META-INF/resources/webjars/uplot/1.6.30/dist";
    private static final Map<String, String> TYPES =
            Map.of("html", "text/html", "css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");
    private static final String POLICY =
            "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
                    + "base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    private final String root;
    private final boolean isHomePage;

    ConsoleFiles(String root, boolean isHomePage) {
        this.root = root.isBlank() ? "" : "/" + root.replaceAll("^/+|/+$", "");
        this.isHomePage = isHomePage;
    }

    Optional<HttpAnswer> find(String path, String contextPath, String actuatorPath) {
        if (root.isEmpty()) {
            return Optional.empty();
        }
        if (path.equals(root) || (isHomePage && path.equals("/"))) {
            return Optional.of(
                    new HttpAnswer(302, Map.of("Location", contextPath + root + "/"), ByteBuffer.allocate(0)));
        }
        Matcher file = FILE.matcher(
                !path.startsWith(root + "/")
                        ? ""
                        : path.equals(root + "/") ? "/index.html" : path.substring(root.length()));
        if (!file.matches()) {
            return Optional.empty();
        }
        ClassPathResource resource = new ClassPathResource(
                (file.group(1).startsWith("uPlot") ? CHARTS : "dev/tipline/console") + file.group(),
                ConsoleFiles.class.getClassLoader());
        try {
            String text = resource.getContentAsString(UTF_8).replace("@ACTUATOR@", contextPath + actuatorPath);
            Map<String, String> headers = Map.of(
                    "Content-Type", TYPES.get(file.group(2)) + ";charset=UTF-8",
                    "Content-Security-Policy", POLICY,
                    "X-Content-Type-Options", "nosniff",
                    "Referrer-Policy", "no-referrer",
                    "Cache-Control", "no-cache");
            return Optional.of(new HttpAnswer(200, headers, ByteBuffer.wrap(text.getBytes(UTF_8))));
        } catch (IOException missing) {
            return Optional.of(HttpAnswer.error(404, "the console has no such file"));
        }
    }
}
