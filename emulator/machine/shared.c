/* A block's shared memory. */
#include "emulator/machine/cluster.h"

enum { VARIABLE_ALIGNMENT = 16 };

void shared_prepare(struct worker *worker)
{
    const struct grid *grid = worker->grid;
    const GPtrArray *variables = grid->kernel->shared;
    worker->shared_regions = g_array_new(false, false, sizeof(struct region));
    worker->peer_regions = g_array_new(false, false, sizeof(struct region));
    if (!variables->len && !grid->dynamic_shared)
        return;
    size_t most = grid->kernel->shared_bytes + grid->dynamic_shared +
                  (variables->len + 1) * VARIABLE_ALIGNMENT;
    worker->shared = g_malloc(most + VECTOR_SLACK + LINE_BYTES);
    for (guint i = 0; i <= variables->len; i++) {
        struct region region = {SHARED_DYNAMIC, grid->dynamic_shared,
                                worker->shared + worker->shared_bytes,
                                .name = "dynamic shared memory"};
        /* Cooperative groups count on a shuffle to order their accesses to what CUDA reserves. */
        bool checked = worker->checks;
        if (i < variables->len) {
            const struct ptx_variable *variable = variables->pdata[i];
            region = (struct region){variable->address, variable->bytes, region.data,
                                     .name = variable->label};
            checked &= !variable->reserved;
        }
        if (checked)
            region.shadow = shadow_new(region.data, region.bytes, &worker->arena);
        g_array_append_val(worker->shared_regions, region);
        region.address += peer_window(worker->rank);
        g_array_append_val(worker->peer_regions, region);
        worker->shared_bytes +=
            (region.bytes + VARIABLE_ALIGNMENT - 1) & -(size_t)VARIABLE_ALIGNMENT;
    }
}

void shared_release(struct worker *worker)
{
    g_free(worker->shared);
    g_array_unref(worker->shared_regions);
    g_array_unref(worker->peer_regions);
}

const struct region *shared_region_of(const struct worker *worker, const char *data)
{
    struct worker *const *peer = worker->cluster->workers;
    while ((uintptr_t)data - (uintptr_t)worker->shared >= worker->shared_bytes)
        worker = *peer++;
    const struct region *region = &g_array_index(worker->shared_regions, struct region, 0);
    while (data >= region->data + region->bytes)
        region++;
    return region;
}
