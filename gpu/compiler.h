/* From CUDA source to what a driver loads. */
#pragma once

#include "core/base/error.h"

struct compiler_job {
    const char *name;   /* the source's path, as messages and line information give it */
    const char *source; /* its text */
    /* NULL-terminated, or NULL. Contraction is off, and line information on, unless they say else.
     */
    const char *const *options;
    int architecture; /* 80 for sm_80 */
    /* A cubin in place of PTX: a driver refuses PTX from a compiler newer than itself. A device
     * that the compiler does not know still gets PTX, since its driver is the newer of the two. */
    bool assemble;
    /* The source is Lockstep's own, and includes only built-in headers, so the result is cached
     * on disk. Any other source also sees the standard headers, CUDA's, and those in its own
     * folder, which come before the built-in ones. */
    bool self_contained;
    /* Any other source is cached on disk as well, as long as it includes no other header. */
    bool may_cache;
};

struct compiler;

struct compiler *compiler_create(void);

/* Frees `*compiler`, if any, and sets it to NULL; fits SCOPED. */
void compiler_free(struct compiler **compiler);

/* PTX ends with a NUL. A source that does not compile is bad input, with the compiler's log. */
MUST_USE struct error *compiler_build(struct compiler *compiler, const struct compiler_job *job,
                                      GBytes **image);

/* Refuses, as bad input, an architecture that the compiler does not know. */
MUST_USE struct error *compiler_require_architecture(struct compiler *compiler, int architecture);

/* 13000 for NVRTC 13.0, as the driver counts its own. */
MUST_USE struct error *compiler_version(struct compiler *compiler, int *version);
