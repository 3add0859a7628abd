/** The actuator endpoints, the metrics, the console, and the token that guards them. */
@NullMarked
package dev.tipline.actuate;

import org.jspecify.annotations.NullMarked;
