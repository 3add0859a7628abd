/** Gets requests to nodes: shared links, leases, redirects, deadlines, and one client's order across them. */
@NullMarked
package dev.tipline.backend;

import org.jspecify.annotations.NullMarked;
