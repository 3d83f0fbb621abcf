import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.io.ByteArrayInputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Posts a file with the default client: whole, chunked, and after "100 Continue". */
public class Post {
    public static void main(String[] arguments) throws Exception {
        var uri = URI.create(arguments[0]);
        var image = Files.readAllBytes(Path.of(arguments[1]));
        var whole = BodyPublishers.ofByteArray(image);
        var chunked = BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(image));
        var client = HttpClient.newHttpClient();
        for (var request : List.of(
                HttpRequest.newBuilder(uri).POST(whole),
                HttpRequest.newBuilder(uri).POST(chunked),
                HttpRequest.newBuilder(uri).POST(whole).expectContinue(true))) {
            System.out.write(client.send(request.build(), BodyHandlers.ofByteArray()).body());
            System.out.println();
        }
    }
}
