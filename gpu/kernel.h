/* An update kernel, the default or a user's, as the host sees it: the other side of
 * kernels/lockstep_kernel.h. */
#pragma once

#include "core/case/case.h"
#include "core/mesh/layout.h"
#include "gpu/kernels/lockstep_kernel.h"
#include "gpu/module.h"

/* Plain data. Zeroed, it is the default kernel. */
struct kernel_choice {
    char path[PATH_MAX]; /* a .cu or .ptx file */
    char options[2048];  /* for NVRTC, split as a shell would */
    struct int3 block;   /* for a kernel that takes any; zeros for its own */
    bool untuned;        /* keeps tuning_choose from filling in `block` */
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
    char digest[MODULE_DIGEST_SIZE]; /* on hardware */
    const char *name;                /* its file's; interned */
    bool is_users;
    struct lockstep_description description;
    int passes;
    CUfunction functions[LOCKSTEP_MAX_PASSES];
};

/* Collective. A kernel that breaks the contract is bad input. */
MUST_USE struct error *kernel_load(struct device *device, MPI_Comm comm,
                                   const struct kernel_choice *choice, const struct case_spec *spec,
                                   struct strides strides, struct kernel *kernel);

/* Gives every pass this block, or none of them if one cannot take it. */
MUST_USE struct error *kernel_set_block(struct kernel *kernel, struct int3 block);

static inline struct int3 kernel_block(const struct lockstep_pass *pass)
{
    return (struct int3){pass->block[0], pass->block[1], pass->block[2]};
}

static inline bool kernel_has(const struct kernel *kernel, enum lockstep_flag flag)
{
    return kernel->description.flags & flag;
}
