/** One client connection: its input, the order of its replies, its state, and the commands that the proxy answers. */
@NullMarked
package dev.tipline.client;

import org.jspecify.annotations.NullMarked;
