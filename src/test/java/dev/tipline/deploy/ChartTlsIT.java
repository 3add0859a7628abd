package dev.tipline.deploy;

import static dev.tipline.fixture.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tipline.fixture.Processes;
import dev.tipline.fixture.RedisServer;
import dev.tipline.fixture.RedisSource;
import dev.tipline.fixture.Wire;
import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.boot.ssl.SslBundle;
import org.springframework.boot.ssl.pem.PemSslStoreBundle;
import org.springframework.boot.ssl.pem.PemSslStoreDetails;

/** Mutual TLS on both sides, from the chart's Secrets. */
class ChartTlsIT {
    private static final String VALUES = """
            cluster:
              nodes: ["127.0.0.1:%d"]
              tls: {enabled: true, existingSecret: back, clientCertificate: true}
            tls: {existingSecret: front, clientAuth: need}
            extraEnv: [{name: SPRING_SSL_BUNDLE_WATCH_FILE_QUIETPERIOD, value: 200ms}]
            """;

    @Test
    void servesOverTlsAndTakesUpARenewedCertificate() throws IOException {
        assumeTrue(Processes.onPath("openssl").isPresent(), "openssl is not installed");
        assumeTrue(
                System.getProperty("redis.image", "").isEmpty(),
                "a server in a container cannot read the certificates");
        Path back = selfSigned();
        Map<String, String> first = secret(selfSigned());
        Map<String, String> renewed = secret(selfSigned());
        int tlsPort = Processes.freePort();
        Manifests chart = Chart.render(VALUES.formatted(tlsPort), LocalPod.freePorts());
        try (RedisServer node = oneNodeCluster(tlsPort, back);
                LocalPod pod = new LocalPod(chart, Map.of("back", secret(back), "front", first))) {
            assertThat(call(pod, first, true, "SET a 1")).isEqualTo("OK");
            assertThat(node.ok("GET a")).isEqualTo("1");
            assertThatThrownBy(() -> call(pod, first, false, "GET a")).hasCauseInstanceOf(IOException.class);

            pod.update(chart, Map.of("back", secret(back), "front", renewed));
            eventually(() -> assertThat(call(pod, renewed, true, "GET a")).isEqualTo("1"));
        }
    }

    private static String call(LocalPod pod, Map<String, String> secret, boolean identify, String command)
            throws IOException {
        PemSslStoreDetails certificate = PemSslStoreDetails.forCertificate(secret.get("tls.crt"));
        Socket socket = SslBundle.of(new PemSslStoreBundle(
                        identify ? certificate.withPrivateKey(secret.get("tls.key")) : null, certificate))
                .createSslContext()
                .getSocketFactory()
                .createSocket("127.0.0.1", pod.port("redis"));
        socket.setSoTimeout(30_000);
        try (Wire client = new Wire(socket)) {
            return client.ok(command);
        }
    }

    private static RedisServer oneNodeCluster(int tlsPort, Path keys) {
        RedisServer node = new RedisServer(
                RedisSource.configured(),
                List.of(
                        "--cluster-enabled",
                        "yes",
                        "--cluster-announce-ip",
                        "127.0.0.1",
                        "--tls-cluster",
                        "yes",
                        "--tls-port",
                        Integer.toString(tlsPort),
                        "--tls-cert-file",
                        keys + "/tls.crt",
                        "--tls-key-file",
                        keys + "/tls.key",
                        "--tls-ca-cert-file",
                        keys + "/tls.crt"));
        node.ok("CLUSTER ADDSLOTSRANGE 0 16383");
        eventually(() -> assertThat(node.ok("CLUSTER INFO")).contains("cluster_state:ok"));
        return node;
    }

    private static Path selfSigned() {
        Path keys = Processes.newFolder();
        Processes.run(
                "openssl",
                "req",
                "-x509",
                "-newkey",
                "rsa:2048",
                "-nodes",
                "-subj",
                "/CN=test",
                "-addext",
                "subjectAltName=IP:127.0.0.1",
                "-keyout",
                keys + "/tls.key",
                "-out",
                keys + "/tls.crt");
        return keys;
    }

    private static Map<String, String> secret(Path keys) {
        String certificate = Processes.read(keys.resolve("tls.crt"));
        return Map.of(
                "tls.crt", certificate, "ca.crt", certificate, "tls.key", Processes.read(keys.resolve("tls.key")));
    }
}
