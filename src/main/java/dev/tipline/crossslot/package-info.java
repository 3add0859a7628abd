/** Commands whose keys lie in several slots and which cannot simply be split. */
@NullMarked
package dev.tipline.crossslot;

import org.jspecify.annotations.NullMarked;
