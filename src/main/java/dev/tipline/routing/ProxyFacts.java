package dev.tipline.routing;

import java.util.Map;

/**
 * What only the proxy knows of the answer to INFO.
 *
 * @param replacements values for fields that a node would get wrong, such as the number of clients
 * @param section the fields of the proxy's own section
 */
public record ProxyFacts(Map<String, Object> replacements, Map<String, Object> section) {}
