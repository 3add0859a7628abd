/** What the proxy counts and samples. Each event loop writes its own counters; readers add them up. */
@NullMarked
package dev.tipline.stats;

import org.jspecify.annotations.NullMarked;
