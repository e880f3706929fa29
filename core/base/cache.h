/* The user's cache of compiled kernels and tuning results, addressed by content.
 *
 * It lives in $LOCKSTEP_CACHE, else in lockstep/ under the XDG cache folder. Entries hold code that
 * gets executed, so a folder that others can write to is not used. Each entry ends with a checksum;
 * a damaged one is made again. Without a usable folder, everything is made every time. */
#pragma once

#include "core/base/error.h"

/* Makes the content of an entry. */
typedef struct error *cache_maker(void *context, GBytes **content);

/* The entry that the NULL-terminated `key` strings name, from the cache or else from `make`.
 * Of several processes that want a missing entry, one makes it while the others wait. `kind`
 * starts the file's name. The content is followed by a NUL that its size does not count, if the
 * maker's was. */
MUST_USE struct error *cache_fetch(const char *kind, const char *const *key, cache_maker *make,
                                   void *context, GBytes **content);

/* Creates the folder if need be. Fails, saying why, if it cannot be used. */
MUST_USE struct error *cache_folder(char **path);
