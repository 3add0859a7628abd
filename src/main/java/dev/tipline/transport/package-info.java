/** Event loops, buffers, memory accounting and TLS: what client and node connections have in common. */
@NullMarked
package dev.tipline.transport;

import org.jspecify.annotations.NullMarked;
