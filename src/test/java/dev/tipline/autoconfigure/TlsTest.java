package dev.tipline.autoconfigure;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tipline.fixture.Eventually;
import dev.tipline.fixture.Processes;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.Replies;
import dev.tipline.fixture.TestCluster;
import dev.tipline.fixture.TestProxy;
import dev.tipline.fixture.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.Arrays;
import java.util.Base64;
import java.util.stream.Stream;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TlsTest {
    private static final char[] PASSWORD = "changeit".toCharArray();
    private static final Path FOLDER = Processes.newFolder();
    private static final KeyStore FIRST = selfSigned("first", "ip:127.0.0.1");
    private static final KeyStore SECOND = selfSigned("second", "dns:elsewhere.invalid");

    @Test
    void clientsAreVerifiedAndTheCertificateIsReloaded() throws Exception {
        writePem(FIRST, "first", "live");
        try (TestCluster cluster = new TestCluster(RedisSource.configured(), 1, 0);
                TestProxy proxy = TestProxy.before(
                        cluster,
                        bundle(
                                "live",
                                "first",
                                "tipline.server.ssl.bundle=test",
                                "tipline.server.ssl.client-auth=need",
                                "spring.ssl.bundle.pem.test.reload-on-update=true",
                                "spring.ssl.bundle.watch.file.quiet-period=200ms"));
                Wire client = new Wire(connect(proxy, FIRST, FIRST))) {
            String value = "x".repeat(3_000_000);
            client.ok("SET", "a", value);
            assertThat(client.ok("GET a")).isEqualTo(value);
            assertThatThrownBy(() -> new Wire(connect(proxy, null, FIRST)).call("PING"))
                    .isInstanceOfAny(IOException.class, UncheckedIOException.class);

            writePem(SECOND, "second", "live");
            Eventually.eventually(() -> {
                try (Wire later = new Wire(connect(proxy, FIRST, SECOND))) {
                    later.ok("PING");
                }
            });
            assertThat(client.ok("PING")).isEqualTo("PONG");
        }
    }

    @ParameterizedTest
    @CsvSource({"first, true, true", "second, true, false", "second, false, true"})
    void aNodesHostNameIsVerifiedUnlessThatIsTurnedOff(String certificate, boolean verifies, boolean serves) {
        int tlsPort = Processes.freePort();
        try (TestCluster cluster = new TestCluster(
                        RedisSource.configured(),
                        1,
                        0,
                        "--tls-port",
                        Integer.toString(tlsPort),
                        "--tls-cluster",
                        "yes",
                        "--tls-cert-file",
                        FOLDER + "/" + certificate + ".crt",
                        "--tls-key-file",
                        FOLDER + "/" + certificate + ".key",
                        "--tls-ca-cert-file",
                        FOLDER + "/first.crt");
                TestProxy proxy = TestProxy.started(
                        "127.0.0.1:" + tlsPort,
                        bundle(
                                "first",
                                certificate,
                                "tipline.cluster.ssl.bundle=test",
                                "tipline.cluster.ssl.verify-hostname=" + verifies))) {
            if (serves) {
                assertThat(Replies.texts(proxy.connect().pipeline("RPUSH a x", "BLPOP a 0", "SUBSCRIBE news")))
                        .containsExactly("1", "", "");
                assertThat(cluster.masters().get(0).calls("blpop")).isOne();
            } else {
                Eventually.until(() ->
                        proxy.server().discovery().seedFailures().toString().contains("subject alternative names"));
                assertThat(proxy.server().isReady()).isFalse();
            }
        }
    }

    private static String[] bundle(String own, String trusted, String... more) {
        String prefix = "spring.ssl.bundle.pem.test.";
        return Stream.concat(
                        Stream.of(
                                prefix + "keystore.certificate=file:" + FOLDER + "/" + own + ".crt",
                                prefix + "keystore.private-key=file:" + FOLDER + "/" + own + ".key",
                                prefix + "truststore.certificate=file:" + FOLDER + "/" + trusted + ".crt"),
                        Arrays.stream(more))
                .toArray(String[]::new);
    }

    private static Socket connect(TestProxy proxy, KeyStore own, KeyStore trusted)
            throws GeneralSecurityException, IOException {
        KeyManagerFactory keys = KeyManagerFactory.getInstance("PKIX");
        keys.init(own, PASSWORD);
        TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(trusted);
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(keys.getKeyManagers(), trust.getTrustManagers(), null);
        Socket socket = context.getSocketFactory().createSocket("127.0.0.1", proxy.port());
        socket.setSoTimeout(30_000);
        return socket;
    }

    private static KeyStore selfSigned(String name, String subject) {
        Path file = FOLDER.resolve(name + ".p12");
        Processes.run(
                Processes.jdkTool("keytool"),
                "-genkeypair",
                "-alias",
                name,
                "-keyalg",
                "EC",
                "-dname",
                "CN=" + name,
                "-ext",
                "san=" + subject,
                "-keystore",
                file.toString(),
                "-storepass",
                new String(PASSWORD));
        try {
            KeyStore store = KeyStore.getInstance(file.toFile(), PASSWORD);
            writePem(store, name, name);
            return store;
        } catch (GeneralSecurityException | IOException failure) {
            throw new IllegalStateException(failure);
        }
    }

    private static void writePem(KeyStore store, String alias, String name)
            throws GeneralSecurityException, IOException {
        Files.writeString(
                FOLDER.resolve(name + ".key"),
                pem("PRIVATE KEY", store.getKey(alias, PASSWORD).getEncoded()));
        Files.writeString(
                FOLDER.resolve(name + ".crt"),
                pem("CERTIFICATE", store.getCertificate(alias).getEncoded()));
    }

    private static String pem(String label, byte[] content) {
        return "-----BEGIN " + label + "-----\n"
                + Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(content) + "\n-----END " + label
                + "-----\n";
    }
}
