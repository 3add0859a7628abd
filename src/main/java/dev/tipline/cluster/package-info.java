/** Slots, nodes and the immutable topology, and how the nodes' views of it are reconciled. */
@NullMarked
package dev.tipline.cluster;

import org.jspecify.annotations.NullMarked;
