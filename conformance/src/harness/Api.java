package harness;

import static harness.Server.HOST;
import static harness.Server.OFFICER;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.net.Socket;
import java.util.Base64;
import java.util.List;
import java.util.regex.Pattern;

/** A server's HTTP API, as its security officer. In bodies, a backquote stands for a double quote. */
public record Api(Server server) {
    /** The reply's body. Any status but a success fails the case. */
    public String send(String method, String path, String body) throws IOException {
        byte[] content = body.replace('`', '"').getBytes(UTF_8);
        String password = Base64.getEncoder().encodeToString((OFFICER + ":" + OFFICER).getBytes(UTF_8));
        String head = "%s %s HTTP/1.0\r\nAuthorization: Basic %s\r\nContent-Length: %d\r\n\r\n";
        try (Socket socket = new Socket(HOST, server.port())) {
            socket.getOutputStream().write(head.formatted(method, path, password, content.length).getBytes(UTF_8));
            socket.getOutputStream().write(content);
            String reply = new String(socket.getInputStream().readAllBytes(), UTF_8);
            assertTrue(reply.startsWith("HTTP/1.0 2"), method + " " + path + " gave " + reply);
            return reply.split("\r\n\r\n", 2)[1];
        }
    }

    public String send(String method, String path) throws IOException {
        return send(method, path, "");
    }

    public void fault(String members) throws IOException {
        send("POST", "/api/faults", "{" + members + "}");
    }

    /** The value of each member with this name in a route's reply, in order and without quotes. */
    public List<String> values(String path, String name) throws IOException {
        Pattern member = Pattern.compile("\"" + Pattern.quote(name) + "\":(?:\"([^\"]*)\"|([\\w.]+))");
        return member.matcher(send("GET", path)).results().map(it -> it.group(it.group(1) == null ? 2 : 1)).toList();
    }
}
