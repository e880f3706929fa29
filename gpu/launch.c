#include "gpu/launch.h"

#include "core/solver/coefficients.h"

enum { MOST_BLOCKS = 65535 /* along y and z */, DEEPEST_BLOCK = 64 };

struct launch launch_prepare(const struct case_spec *spec, int substep, double dt,
                             struct launch_buffers buffers, struct strides strides)
{
    const struct case_physics *p = &spec->physics;
    struct lockstep_launch wide = {
        .in = (const scalar *)buffers.in,
        .out = (scalar *)buffers.out,
        .w = (scalar *)buffers.w,
        .scratch = (scalar *)buffers.scratch,
        .stride_field = strides.field,
        .stride_y = strides.y,
        .stride_z = strides.z,
        .substep = substep,
        .parameters =
            {
                .spacing = {case_spacing(spec, 0), case_spacing(spec, 1), case_spacing(spec, 2)},
                .gamma = p->gamma,
                .cp = p->cp,
                .cs0 = p->cs0,
                .rho0 = p->rho0,
                .mu0 = p->mu0,
                .nu = p->nu,
                .zeta = p->zeta,
                .eta = p->eta,
                .conductivity = p->conductivity,
                .heating = p->heating,
                .cooling = p->cooling,
                .dt = dt,
                .alpha = coefficient_alpha(substep),
                .beta = coefficient_beta(substep),
                .previous_beta = substep > 0 ? coefficient_beta(substep - 1) : 1,
            },
        .constants = coefficients_fold(spec, substep, dt),
    };
    struct launch launch = {wide, spec->precision, CUT_AS_USUAL};
    size_t numbers = offsetof(struct lockstep_launch, parameters);
    coefficients_store((char *)&launch.argument + numbers, (char *)&wide + numbers,
                       sizeof wide - numbers, spec->precision);
    return launch;
}

/* Moves threads that would fall outside a thin region to the next axis. */
static struct int3 fit_block(struct int3 block, struct int3 size)
{
    while (block.x % 2 == 0 && block.x / 2 >= size.x)
        block = (struct int3){block.x / 2, block.y * 2, block.z};
    while (block.y % 2 == 0 && block.y / 2 >= size.y && block.z * 2 <= DEEPEST_BLOCK)
        block = (struct int3){block.x, block.y / 2, block.z * 2};
    return block;
}

/* Tells the emulator what the next launch may write. */
static void confine(const struct emulator_api *emulator, const struct launch *launch,
                    struct box region)
{
    const struct lockstep_launch *a = &launch->argument;
    size_t bytes = precision_bytes(launch->precision);
    struct strides strides = {a->stride_field, a->stride_y, a->stride_z};
    struct int3 size = box_size(region);
    const scalar *buffers[] = {a->out, a->w, a->scratch};
    struct emulator_window windows[G_N_ELEMENTS(buffers)];
    int count = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(buffers); i++) {
        if (buffers[i])
            windows[count++] = (struct emulator_window){
                (CUdeviceptr)buffers[i] + strides_offset(strides, region.low) * bytes,
                {size.x * bytes, FIELD_COUNT, size.y, size.z},
                {strides.field * bytes, strides.y * bytes, strides.z * bytes},
            };
    }
    emulator->confine_next_launch(windows, count);
}

static struct error *launch_pass(const struct kernel *kernel, int p, const struct launch *launch,
                                 struct box region, CUstream stream)
{
    const struct lockstep_pass *pass = &kernel->description.passes[p];
    struct int3 block = kernel_block(pass);
    if (kernel_has(kernel, LOCKSTEP_ANY_BLOCK))
        block = fit_block(block, box_size(region));

    struct lockstep_launch argument = launch->argument;
    int grid[3];
    for (int axis = 0; axis < 3; axis++) {
        argument.low[axis] = int3_at(region.low, axis);
        argument.high[axis] = int3_at(region.high, axis);
        int reach = int3_at(block, axis) * pass->cells_per_thread[axis];
        grid[axis] = (argument.high[axis] - argument.low[axis] - 1) / reach + 1;
    }
    if (kernel->driver->emulator)
        confine(kernel->driver->emulator, launch, region);
    /* A pass that wrongly takes a second parameter finds it missing, and reads no stray pointer. */
    void *parameters[] = {&argument, NULL};
    CUresult result = kernel->driver->cuLaunchKernel(kernel->functions[p], grid[0], grid[1],
                                                     grid[2], INT3_PARTS(block), pass->shared_bytes,
                                                     stream, parameters, NULL);
    struct error *error = driver_check(kernel->driver, "cuLaunchKernel", result);
    bool refused = result == CUDA_ERROR_INVALID_VALUE ||
                   result == CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES ||
                   result == CUDA_ERROR_INVALID_CLUSTER_SIZE;
    if (!error || !refused || !kernel->is_users)
        return error;
    error->status = STATUS_BAD_INPUT;
    return error_at(error, "pass \"%s\" cannot be launched in blocks of %dx%dx%d", pass->entry,
                    INT3_PARTS(block));
}

struct box launch_piece_of(enum cutting cutting, struct box region, struct int3 cell)
{
    struct box piece = region;
    for (int axis = cutting == CUT_STAIRS ? 0 : 1; axis < 3; axis++) {
        int low = int3_at(region.low, axis), length = cutting == CUT_STAIRS ? 1 : MOST_BLOCKS;
        while (low + length <= int3_at(cell, axis)) {
            low += length;
            length += cutting == CUT_STAIRS;
        }
        piece = (struct box){int3_with(piece.low, axis, low),
                             int3_with(piece.high, axis, low + length)};
    }
    return box_intersect(piece, region);
}

struct error *launch_region(const struct kernel *kernel, const struct launch *launch,
                            struct box region, CUstream stream)
{
    for (struct int3 at = region.low; at.z < region.high.z;) {
        struct box piece = launch_piece_of(launch->cutting, region, at);
        for (int p = 0; p < kernel->passes; p++)
            TRY(launch_pass(kernel, p, launch, piece, stream));
        if (piece.high.x < region.high.x)
            at.x = piece.high.x;
        else if (piece.high.y < region.high.y)
            at = (struct int3){region.low.x, piece.high.y, at.z};
        else
            at = int3_with(region.low, 2, piece.high.z);
    }
    return NULL;
}
