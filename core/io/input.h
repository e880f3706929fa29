/* A regular file that is read at offsets. Every message starts with its path. */
#pragma once

#include <stdint.h>

#include "core/base/error.h"

struct input {
    const char *path; /* borrowed; NULL while closed */
    int descriptor;
    int64_t size;
};

MUST_USE struct error *input_open(const char *path, struct input *input);

/* From now on, adds a copy of each path that this thread opens to the set `paths`. NULL ends it. */
void input_note_paths(GHashTable *paths);

/* Safe on a zeroed or closed input; fits SCOPED. */
void input_close(struct input *input);

/* Calls the file cut off if it has fewer bytes. */
MUST_USE struct error *input_require(const struct input *input, int64_t bytes);

MUST_USE struct error *input_read(const struct input *input, int64_t offset, size_t bytes,
                                  void *buffer);

/* Whether the bytes of `mark` are at `offset`. */
bool input_has(const struct input *input, int64_t offset, const char *mark);

/* A text that is the same under every name of a file; "" if there is none. Free it with g_free. */
char *input_identity(const char *path);

/* The whole of a small text file, through text_decode. Free it with g_free. */
MUST_USE struct error *input_read_text(const char *path, char **text);
