import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.util.HexFormat;

/** Fetches a file and checks its SHA-512, so that {@code mvnw} needs nothing but a JDK. Arguments: URL, digest, file. */
final class Download {
    public static void main(String[] arguments) throws Exception {
        byte[] content;
        try (InputStream in = URI.create(arguments[0]).toURL().openStream()) {
            content = in.readAllBytes();
        }
        byte[] digest = MessageDigest.getInstance("SHA-512").digest(content);
        if (!HexFormat.of().formatHex(digest).equals(arguments[1])) {
            throw new IllegalStateException(arguments[0] + " does not have the expected checksum");
        }
        Files.write(Path.of(arguments[2]), content);
    }
}
