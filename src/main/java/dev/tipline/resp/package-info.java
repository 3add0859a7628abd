/** RESP frames: decoding, encoding and their limits. Strings here are binary: one char for each byte. */
@NullMarked
package dev.tipline.resp;

import org.jspecify.annotations.NullMarked;
