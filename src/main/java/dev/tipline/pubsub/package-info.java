/** What nodes say unasked: subscriptions, MONITOR and the invalidations of client-side caching. */
@NullMarked
package dev.tipline.pubsub;

import org.jspecify.annotations.NullMarked;
