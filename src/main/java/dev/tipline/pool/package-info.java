/** A Jedis pool for each node, for all that needs a connection to itself. Its work never runs on an event loop. */
@NullMarked
package dev.tipline.pool;

import org.jspecify.annotations.NullMarked;
