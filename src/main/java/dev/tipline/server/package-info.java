/** The running proxy: its event loops, its listener, and its drain. */
@NullMarked
package dev.tipline.server;

import org.jspecify.annotations.NullMarked;
