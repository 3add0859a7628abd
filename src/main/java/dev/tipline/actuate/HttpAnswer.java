package dev.tipline.actuate;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/** A response that the gate gives itself. */
record HttpAnswer(int status, Map<String, String> headers, ByteBuffer body) {

    /** The message is the proxy's own text, which needs no escaping. */
    static HttpAnswer error(int status, String message) {
        Map<String, String> headers = new HashMap<>(Map.of("Content-Type", "application/json"));
        if (status == 401) {
            headers.put("WWW-Authenticate", "Bearer");
        }
        return new HttpAnswer(status, headers, ByteBuffer.wrap(("{\"error\":\"" + message + "\"}").getBytes(UTF_8)));
    }
}
