package dev.tipline.backend;

import java.util.HashSet;
import java.util.Set;

/** The scripts that have run on one link, which shows that its node has had them since its last restart. */
final class ScriptsSeen {
    private static final int MOST = 4096;

    private final Set<String> shas = new HashSet<>();

    boolean contains(String sha) {
        return shas.contains(sha);
    }

    void add(String sha) {
        if (shas.size() >= MOST) {
            shas.clear();
        }
        shas.add(sha);
    }
}
