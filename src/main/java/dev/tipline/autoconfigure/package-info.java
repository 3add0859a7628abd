/** The settings, the wiring, the lifecycle, and the reloading of overrides. */
@NullMarked
package dev.tipline.autoconfigure;

import org.jspecify.annotations.NullMarked;
