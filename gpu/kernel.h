/* An update kernel, the default or a user's, as the host sees it: the other side of
 * kernels/lockstep_kernel.h. */
#pragma once

#include "core/io/case.h"
#include "core/mesh/layout.h"
#include "gpu/kernels/lockstep_kernel.h"
#include "gpu/module.h"

/* Plain data. Zeroed, it is the default kernel. */
struct kernel_choice {
    char path[PATH_MAX]; /* a .cu or .ptx file */
    char options[2048];  /* for NVRTC, split as a shell would */
    struct int3 block;   /* for a kernel that takes any; zeros for its own */
};

/* The file's path, or "default". */
const char *kernel_name(const struct kernel_choice *choice);

/* A choice, read and specialised. `job` points into the other members. */
struct kernel_source {
    struct compiler_job job;
    char *text;
    GPtrArray *options;
};

MUST_USE struct error *kernel_source_read(const struct kernel_choice *choice,
                                          const struct case_spec *spec, struct strides strides,
                                          struct kernel_source *source);

/* Safe on a zeroed source; fits SCOPED. */
void kernel_source_free(struct kernel_source *source);

struct kernel {
    const struct driver *driver;
    CUmodule module;
    struct lockstep_description description;
    int passes;
    CUfunction functions[LOCKSTEP_MAX_PASSES];
};

/* Collective. A kernel that breaks the contract is bad input. */
MUST_USE struct error *kernel_load(struct device *device, MPI_Comm comm,
                                   const struct kernel_choice *choice, const struct case_spec *spec,
                                   struct strides strides, struct kernel *kernel);

static inline bool kernel_has(const struct kernel *kernel, enum lockstep_flag flag)
{
    return kernel->description.flags & flag;
}
