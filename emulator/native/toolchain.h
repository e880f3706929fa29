/* From translated C to loaded code, through the host's compiler and the user's cache. */
#pragma once

#include "emulator/native/native.h"

struct native_library {
    void *handle; /* from dlopen; NULL if nothing is loaded */
    int file;
};

bool vectors_supported(enum native_vectors vectors);

/* Unless `compile`, loads only what the cache has, and else succeeds with nothing loaded. */
MUST_USE struct error *toolchain_load(const char *source, enum native_vectors vectors, bool compile,
                                      struct native_library *library);
void toolchain_unload(struct native_library *library);
