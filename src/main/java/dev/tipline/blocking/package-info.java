/** Commands that wait: a client's blocked state, blocking commands on leased connections, and WAIT. */
@NullMarked
package dev.tipline.blocking;

import org.jspecify.annotations.NullMarked;
