/* cuLaunchKernel: a real device's limits, and then a place in the queue. */
#include "emulator/driver/module.h"

static CUresult shape_check(struct context *context, const struct module_function *function,
                            const struct grid *grid)
{
    const uint32_t *blocks = grid->blocks, *threads = grid->threads;
    const uint32_t *required = function->code->required_block;
    const char *name = function->code->name;
    if (!blocks[0] || !blocks[1] || !blocks[2] || blocks[0] > INT32_MAX ||
        blocks[1] > MAX_GRID_HEIGHT || blocks[2] > MAX_GRID_HEIGHT)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE,
                            "%s is launched with %ux%ux%u blocks; a grid has 1x1x1 to %dx%dx%d",
                            name, blocks[0], blocks[1], blocks[2], INT32_MAX, MAX_GRID_HEIGHT,
                            MAX_GRID_HEIGHT);
    double count = (double)threads[0] * threads[1] * threads[2];
    if (count == 0 || count > module_function_threads(function) || threads[2] > MAX_BLOCK_DEPTH)
        return context_fail(
            context, CUDA_ERROR_INVALID_VALUE,
            "%s is launched with blocks of %ux%ux%u; it allows 1 to %u threads, and "
            "%d along z",
            name, threads[0], threads[1], threads[2], module_function_threads(function),
            MAX_BLOCK_DEPTH);
    if (required[0] && memcmp(required, threads, sizeof grid->threads) != 0)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "%s requires blocks of %ux%ux%u",
                            name, required[0], required[1], required[2]);
    if (grid->dynamic_shared > (uint32_t)function->dynamic_shared_limit)
        return context_fail(
            context, CUDA_ERROR_INVALID_VALUE,
            "%s is launched with %u bytes of dynamic shared memory, and may have %d; "
            "raise CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES",
            name, grid->dynamic_shared, function->dynamic_shared_limit);
    return CUDA_SUCCESS;
}

static CUresult cluster_choose(struct context *context, struct grid *grid)
{
    const uint32_t *size = grid->kernel->required_cluster, *blocks = grid->blocks;
    const char *name = grid->kernel->name;
    if (grid->kernel->explicit_cluster && !size[0])
        return context_fail(context, CUDA_ERROR_INVALID_CLUSTER_SIZE,
                            "%s needs clusters, but does not give their size", name);
    bool fits = size[0] * size[1] * size[2] <= MAX_CLUSTER_BLOCKS;
    for (int axis = 0; axis < 3; axis++) {
        grid->cluster[axis] = MAX(size[axis], 1);
        fits &= blocks[axis] % grid->cluster[axis] == 0;
    }
    if (!fits)
        return context_fail(context, CUDA_ERROR_INVALID_CLUSTER_SIZE,
                            "%s is launched with %ux%ux%u blocks in clusters of %ux%ux%u; a grid "
                            "has whole clusters, of at most %d blocks",
                            name, blocks[0], blocks[1], blocks[2], size[0], size[1], size[2],
                            MAX_CLUSTER_BLOCKS);
    return CUDA_SUCCESS;
}

static CUresult parameters_copy(struct context *context, void **values, struct grid *grid)
{
    const GArray *slots = grid->kernel->parameters;
    g_autofree char *parameters = g_malloc0(grid->kernel->parameter_bytes + 1);
    for (guint i = 0; i < slots->len; i++) {
        const struct ptx_slot *slot = &g_array_index(slots, struct ptx_slot, i);
        if (!values || !values[i])
            return context_fail(context, CUDA_ERROR_INVALID_VALUE, "parameter %u of %s is missing",
                                i, grid->kernel->name);
        memcpy(parameters + slot->value.constant, values[i], slot->bytes);
    }
    grid->parameters = g_steal_pointer(&parameters);
    return CUDA_SUCCESS;
}

static struct fault queued_grid_run(void *grid, struct footprint *footprint)
{
    return grid_run(grid, footprint);
}

static void queued_grid_free(void *pointer)
{
    struct grid *grid = pointer;
    g_clear_pointer(&grid->windows, g_array_unref);
    g_free(grid->parameters);
    g_free(grid);
}

EXPORT CUresult cuLaunchKernel(CUfunction f, unsigned int gridDimX, unsigned int gridDimY,
                               unsigned int gridDimZ, unsigned int blockDimX,
                               unsigned int blockDimY, unsigned int blockDimZ,
                               unsigned int sharedMemBytes, CUstream hStream, void **kernelParams,
                               void **extra)
{
    ENTER(NEED_CONTEXT);
    g_autoptr(GArray) windows = g_steal_pointer(&context->next_windows);
    struct module_function *function = NULL;
    struct stream *stream = NULL;
    CHECK(module_find_function(context, f, &function));
    CHECK(context_find_stream(context, hStream, &stream));
    if (extra)
        return context_fail(context,
                            kernelParams ? CUDA_ERROR_INVALID_VALUE : CUDA_ERROR_NOT_SUPPORTED,
                            "the emulator takes parameters through kernelParams only");
    const struct module *module = function->module;
    struct grid grid = {
        .program = module->known->program,
        .native = module->known->native,
        .kernel = function->code,
        .variables = module->variables,
        .blocks = {gridDimX, gridDimY, gridDimZ},
        .threads = {blockDimX, blockDimY, blockDimZ},
        .dynamic_shared = sharedMemBytes,
        .options = context->options,
        .heap = &context->heap,
        .counts = &function->counts,
        .coverage = context_coverage(context, module),
    };
    CHECK(shape_check(context, function, &grid));
    CHECK(cluster_choose(context, &grid));
    CHECK(parameters_copy(context, kernelParams, &grid));
    grid.windows = g_steal_pointer(&windows);
    queue_push(&context->queue, stream,
               (struct work){"kernel", grid.kernel->name, queued_grid_run,
                             g_memdup2(&grid, sizeof grid), queued_grid_free, grid.options.checks});
    return CUDA_SUCCESS;
}
