#pragma once

/* The word of the NULL-terminated `known` that `typed` is most likely a misspelling of, or NULL
 * if none is close. Ignores letter case. */
const char *suggest_nearest(const char *typed, const char *const *known);
