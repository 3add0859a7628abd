/** The command table: what the server says of each command, then built-in corrections, then overrides. */
@NullMarked
package dev.tipline.command;

import org.jspecify.annotations.NullMarked;
