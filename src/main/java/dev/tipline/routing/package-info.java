/** Decides where a command goes, splits it or fans it out, and merges the replies into the standalone shape. */
@NullMarked
package dev.tipline.routing;

import org.jspecify.annotations.NullMarked;
