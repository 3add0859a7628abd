package dev.tipline.resp;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;

/** The protocol versions, and the replies whose form depends on them. */
public enum Protocol {
    RESP2(2),
    RESP3(3);

    private final int version;

    Protocol(int version) {
        this.version = version;
    }

    public int version() {
        return version;
    }

    public Reply nullString() {
        return this == RESP3 ? Reply.line('_', "") : Reply.line('$', "-1");
    }

    public Reply nullArray() {
        return this == RESP3 ? Reply.line('_', "") : Reply.line('*', "-1");
    }

    public Reply map(List<Reply> keysAndValues) {
        return Reply.aggregate(this == RESP3 ? '%' : '*', keysAndValues);
    }

    public Reply map(Map<String, Reply> fields) {
        List<Reply> keysAndValues = new ArrayList<>();
        fields.forEach((key, value) -> Collections.addAll(keysAndValues, Reply.bulk(key), value));
        return map(keysAndValues);
    }

    public Reply set(List<Reply> members) {
        return Reply.aggregate(this == RESP3 ? '~' : '*', members);
    }

    public Reply push(List<Reply> elements) {
        return Reply.aggregate(this == RESP3 ? '>' : '*', elements);
    }

    public Reply decimal(String digits) {
        return this == RESP3 ? Reply.line(',', digits) : Reply.bulk(digits);
    }

    /** Text that is meant for people, such as INFO's. */
    public Reply verbatim(String text) {
        return this == RESP3 ? Reply.line('=', (text.length() + 4) + "\r\ntxt:" + text) : Reply.bulk(text);
    }
}
