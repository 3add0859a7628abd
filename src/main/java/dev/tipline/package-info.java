/** The entry point of the runnable jar. */
@NullMarked
package dev.tipline;

import org.jspecify.annotations.NullMarked;
