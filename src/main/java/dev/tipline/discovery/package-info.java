/** Keeps the topology, the command table and the replicas' health current, with the proxy's own credentials. */
@NullMarked
package dev.tipline.discovery;

import org.jspecify.annotations.NullMarked;
