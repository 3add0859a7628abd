/** MULTI, EXEC and WATCH, on one slot or, where the operator allows it, on several. */
@NullMarked
package dev.tipline.transaction;

import org.jspecify.annotations.NullMarked;
