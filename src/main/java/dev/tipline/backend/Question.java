package dev.tipline.backend;

import static java.util.concurrent.CompletableFuture.completedFuture;

import dev.tipline.cluster.Node;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import java.util.concurrent.CompletableFuture;

/** Requests of the proxy's own to one node, never retried. The answer is the last reply, or an error of the proxy's. */
final class Question extends Outstanding {
    private final CompletableFuture<Reply> answer = new CompletableFuture<>();
    private final Request[] requests;

    private Question(Request[] requests) {
        this.requests = requests;
    }

    /** Fails at once while the node is being backed off from. */
    static CompletableFuture<Reply> ask(LinkSet links, Node node, Lane lane, Request... requests) {
        return node.isBackingOff(links.backend().loop().now())
                ? completedFuture(Errors.notRun(node.describeOutage()))
                : ask(links.link(node, lane), requests);
    }

    static CompletableFuture<Reply> ask(Link link, Request... requests) {
        Question question = new Question(requests);
        question.deadline = link.backend().deadline();
        link.send(question);
        return question.answer;
    }

    @Override
    void writeTo(Link link) {
        for (int i = 0; i < requests.length; i++) {
            link.write(requests[i], i == requests.length - 1 ? this : IGNORED);
        }
    }

    @Override
    void answered(byte[] bytes, int from, int to) {
        answer.complete(Reply.keep(bytes, from, to));
    }

    @Override
    void lost(Loss loss) {
        answer.complete(loss.toReply());
    }
}
