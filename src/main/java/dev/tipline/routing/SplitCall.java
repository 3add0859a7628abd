package dev.tipline.routing;

import dev.tipline.backend.Call;
import dev.tipline.backend.Dispatcher;
import dev.tipline.command.Command;
import dev.tipline.command.Keys;
import dev.tipline.command.RequestPolicy;
import dev.tipline.command.ResponsePolicy;
import dev.tipline.resp.ErrorReplyException;
import dev.tipline.resp.Errors;
import dev.tipline.resp.Reply;
import dev.tipline.resp.Request;
import dev.tipline.transport.MemoryAccount;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** The calls for the parts of a split request. When the last has its reply, the merged one goes to the receiver. */
public final class SplitCall {
    private final Command command;
    private final SplitRequest split;
    private final MemoryAccount account;
    private final Call receiver;
    private final Reply[] replies;
    private int awaited;
    private long held;

    private SplitCall(Command command, SplitRequest split, MemoryAccount account, Call receiver) {
        this.command = command;
        this.split = split;
        this.account = account;
        this.receiver = receiver;
        this.replies = new Reply[split.parts()];
        this.awaited = replies.length;
    }

    /**
     * Sends one part for each slot, and says how many those are.
     *
     * @param receiver is completed, but never sent
     * @throws ErrorReplyException as {@link SplitRequest#bySlot} does
     */
    public static int send(Dispatcher dispatcher, Command command, Request request, Keys keys, Call receiver) {
        SplitRequest split = SplitRequest.bySlot(command, request, keys, dispatcher.account());
        SplitCall call = new SplitCall(command, split, dispatcher.account(), receiver);
        dispatcher.backend().tally(command).fannedOut(split.parts());
        for (int part = 0; part < split.parts(); part++) {
            dispatcher.send(call.new Part(part));
        }
        return split.parts();
    }

    /** For {@link Call#divide}: one call for each key, if the command's tip allows it. */
    static List<Call> keyByKey(Call whole, MemoryAccount account) {
        Command command = whole.command();
        if (command == null
                || command.requestPolicy() != RequestPolicy.MULTI_SHARD
                || command.responsePolicy() == ResponsePolicy.SPECIAL) {
            return List.of();
        }
        Request request = whole.request();
        Keys keys = Keys.of(command, request);
        if (keys.count() < 2 || !SplitRequest.isPossible(keys)) {
            return List.of();
        }
        try {
            SplitCall pieces =
                    new SplitCall(command, SplitRequest.byKey(command, request, keys, account), account, whole);
            return IntStream.range(0, keys.count())
                    .<Call>mapToObj(part -> pieces.new Part(part))
                    .toList();
        } catch (ErrorReplyException indivisible) {
            return List.of();
        }
    }

    private void onReply(int part, byte[] bytes, int from, int to) {
        replies[part] = account.isOverLimit() ? Errors.REPLY_TOO_LARGE : Reply.keep(bytes, from, to);
        account.charge(replies[part].size());
        held += replies[part].size();
        if (--awaited == 0) {
            account.release(held);
            receiver.complete(split.merge(command, Arrays.asList(replies)));
        }
    }

    private final class Part extends Call {
        private final int part;

        Part(int part) {
            this.part = part;
            prepare(split.bytes(), split.start(part), split.start(part + 1), command, split.slot(part));
        }

        @Override
        protected void complete(byte[] reply, int from, int to) {
            onReply(part, reply, from, to);
        }

        @Override
        protected List<Call> divide() {
            return keyByKey(this, account);
        }
    }
}
