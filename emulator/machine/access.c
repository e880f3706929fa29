/* Finds the memory behind an address, and what may be wrong with accessing it. */
#include "emulator/machine/cluster.h"

/* Reads need no record where a write would be a fault of its own. */
static bool allocation_may_be_written(const struct grid *grid, const struct allocation *allocation)
{
    if (!grid->windows || allocation->kind != ALLOCATION_DEVICE)
        return allocation->kind != ALLOCATION_CONSTANT;
    for (guint i = 0; i < grid->windows->len; i++)
        if (heap_near(grid->heap, g_array_index(grid->windows, struct emulator_window, i).start) ==
            allocation)
            return true;
    return false;
}

static struct shadow *run_shadow(struct run *run, const struct allocation *allocation)
{
    g_mutex_lock(&run->lock);
    struct shadow *shadow = g_hash_table_lookup(run->shadows, allocation);
    if (!shadow) {
        shadow = shadow_new(allocation->data, allocation->bytes, &run->arena);
        g_hash_table_insert(run->shadows, (void *)allocation, shadow);
    }
    g_mutex_unlock(&run->lock);
    return shadow;
}

static const struct region *global_region_near(struct worker *worker, uint64_t address)
{
    GArray *regions = worker->global_regions;
    for (guint tried = 0, i = worker->last_global; tried < regions->len; tried++) {
        const struct region *region = &g_array_index(regions, struct region, i);
        const struct allocation *allocation = region->allocation;
        if (address - (uintptr_t)allocation->mapping < allocation->mapped_bytes) {
            worker->last_global = i;
            return region;
        }
        i = i + 1 < regions->len ? i + 1 : 0;
    }
    const struct allocation *allocation = heap_near(worker->grid->heap, address);
    if (!allocation)
        return NULL;
    struct region region = {allocation->address, allocation->bytes, allocation->data,
                            allocation->label, .allocation = allocation};
    if (worker->run->footprint)
        region.trace = footprint_trace(worker->run->footprint, allocation);
    if (worker->checks && allocation_may_be_written(worker->grid, allocation))
        region.shadow = run_shadow(worker->run, allocation);
    worker->last_global = regions->len;
    g_array_append_val(regions, region);
    return &g_array_index(regions, struct region, worker->last_global);
}

static const struct region *shared_region_near(const struct worker *worker, uint64_t address)
{
    const struct worker *peer = worker_peer(worker, address);
    if (peer && peer->exited)
        return NULL;
    const GArray *regions = peer ? peer->peer_regions : worker->shared_regions;
    const struct region *nearest = NULL;
    uint64_t least = UINT64_MAX;
    for (guint i = 0; i < regions->len && least; i++) {
        const struct region *region = &g_array_index(regions, struct region, i);
        uint64_t offset = address - region->address;
        uint64_t distance = (int64_t)offset < 0 ? -offset : offset - MIN(offset, region->bytes);
        if (distance < least) {
            nearest = region;
            least = distance;
        }
    }
    return nearest;
}

const struct region *region_near(struct worker *worker, enum ptx_space space, uint64_t address)
{
    return space == SPACE_SHARED ? shared_region_near(worker, address)
                                 : global_region_near(worker, address);
}

bool region_permits(const struct region *region, enum ptx_space space, enum access access)
{
    if (!region->allocation)
        return space == SPACE_SHARED || access == ACCESS_READ ||
               (space == SPACE_LOCAL && access == ACCESS_WRITE);
    if (region->allocation->kind == ALLOCATION_CONSTANT)
        return access == ACCESS_READ;
    return space != SPACE_CONST;
}

/* How many bytes from `address` on the window covers without a break. */
static size_t window_reach(const struct emulator_window *window, uint64_t address)
{
    if (address < window->start)
        return 0;
    uint64_t offset = address - window->start;
    for (int level = 3; level > 0; level--) {
        size_t count = window->count[level], stride = window->stride[level - 1];
        if (count == 0)
            return 0;
        if (count == 1 || stride == 0 || offset < stride)
            continue;
        /* A division of 32 bits is several times faster on many processors. */
        if (offset >= count * stride)
            offset -= (count - 1) * stride;
        else
            offset = offset >> 32 ? offset % stride : (uint32_t)offset % (uint32_t)stride;
    }
    return offset < window->count[0] ? window->count[0] - offset : 0;
}

static bool region_is_confined_to(const struct worker *worker, const struct region *region,
                                  uint64_t address, size_t bytes)
{
    const GArray *windows = worker->grid->windows;
    if (!windows || !region->allocation || region->allocation->kind != ALLOCATION_DEVICE)
        return true;
    for (uint64_t end = address + bytes; address < end;) {
        size_t reach = 0;
        for (guint i = 0; i < windows->len && !reach; i++)
            reach = window_reach(&g_array_index(windows, struct emulator_window, i), address);
        if (!reach)
            return false;
        address += reach;
    }
    return true;
}

bool region_holds_results(const struct worker *worker, const struct region *region, size_t offset)
{
    const GArray *windows = worker->grid->windows;
    return windows && windows->len &&
           window_reach(&g_array_index(windows, struct emulator_window, 0),
                        region->address + offset);
}

bool span_is_sound(const struct worker *worker, const struct region *region, size_t offset,
                   size_t bytes, size_t size, enum access access)
{
    if (access == ACCESS_READ
            ? poison_found(region->data + offset, bytes, size)
            : !region_is_confined_to(worker, region, region->address + offset, bytes))
        return false;
    return !region->trace || trace_touch(region->trace, offset, bytes, access);
}

struct request {
    enum ptx_space space;
    uint64_t address;
    size_t size, bytes;
    enum access access;
    bool own;     /* the instruction moves the values to or from its registers */
    char *values; /* that a store is about to write */
};

static bool request_fault(struct site site, const struct request *request,
                          const struct region *region, enum emulator_fault kind, const char *what)
{
    CUresult code = kind == EMULATOR_FAULT_OUT_OF_BOUNDS ? CUDA_ERROR_ILLEGAL_ADDRESS
                    : kind == EMULATOR_FAULT_MISALIGNED  ? CUDA_ERROR_MISALIGNED_ADDRESS
                    : kind == EMULATOR_FAULT_WRONG_SPACE ? CUDA_ERROR_INVALID_ADDRESS_SPACE
                                                         : CUDA_ERROR_LAUNCH_FAILED;
    struct emulator_finding finding = region_finding(
        region, kind, request->address - region->address, request->bytes, request->access);
    return site_report(site, &finding, code,
                       "%s: a %s of %zu bytes at byte %lld of %s, which has %zu", what,
                       access_name(request->access), request->bytes, (long long)finding.offset,
                       region->name, region->bytes);
}

static bool request_is_legal(struct site site, const struct request *request,
                             const struct region *region)
{
    const struct worker *peer = !region && request->space == SPACE_SHARED
                                    ? worker_peer(site.warp->worker, request->address)
                                    : NULL;
    if (peer && peer->exited)
        return site_fault(site, CUDA_ERROR_ILLEGAL_ADDRESS,
                          "out of bounds: a %s in the shared memory of block (%u,%u,%u), which has "
                          "exited; it needs a cluster.sync() before its end",
                          access_name(request->access), peer->block[0], peer->block[1],
                          peer->block[2]);
    if (!region)
        return site_fault(
            site, CUDA_ERROR_ILLEGAL_ADDRESS,
            "out of bounds: a %s of %zu bytes at address 0x%llx, far from all %s memory",
            access_name(request->access), request->bytes, (unsigned long long)request->address,
            request->space == SPACE_SHARED ? "shared" : "device");
    if (!range_holds(region->address, region->bytes, request->address, request->bytes))
        return request_fault(site, request, region, EMULATOR_FAULT_OUT_OF_BOUNDS, "out of bounds");
    if (request->address & (request->bytes - 1) && site.op->action != ACTION_COPY)
        return request_fault(site, request, region, EMULATOR_FAULT_MISALIGNED, "misaligned");
    if (!region_permits(region, request->space, request->access))
        return request_fault(site, request, region, EMULATOR_FAULT_WRONG_SPACE,
                             "not allowed in this kind of memory");
    return true;
}

void region_count(const struct region *region, enum ptx_space space, enum access access,
                  size_t values, struct emulator_counts *counts)
{
    bool shared = space == SPACE_SHARED;
    if (!shared && (!region->allocation || region->allocation->kind == ALLOCATION_CONSTANT))
        return;
    if (access != ACCESS_WRITE)
        *(shared ? &counts->shared_loads : &counts->global_loads) += values;
    if (access != ACCESS_READ)
        *(shared ? &counts->shared_stores : &counts->global_stores) += values;
}

static bool request_suits_streams(struct site site, const struct request *request,
                                  const struct region *region)
{
    size_t offset = request->address - region->address;
    enum access access = request->access;
    if (access == ACCESS_ATOMIC && region->allocation->kind == ALLOCATION_GLOBAL &&
        worker_purpose(site.warp->worker, site.op) & PURPOSE_USED)
        access = ACCESS_TICKET;
    if (trace_touch(region->trace, offset, request->bytes, access))
        return true;
    struct emulator_finding finding = trace_conflict(region->trace, offset, request->bytes, access);
    return site_report(site, &finding, CUDA_ERROR_LAUNCH_FAILED, "%s", finding.text);
}

/* The faults that hardware lets pass. A race comes first, as it may cause the others. */
static bool request_is_sound(struct site site, const struct request *request,
                             const struct region *region)
{
    struct worker *worker = site.warp->worker;
    size_t offset = request->address - region->address;
    if (request->access != ACCESS_READ &&
        !region_is_confined_to(worker, region, request->address, request->bytes))
        return request_fault(site, request, region, EMULATOR_FAULT_OUTSIDE_REGION,
                             "write outside the assigned region");
    if (region->trace && !request_suits_streams(site, request, region))
        return false;
    if (request->values && site.warp->taints &&
        !taints_store(site, region, offset, request->values))
        return false;
    if (region->shadow &&
        !races_touch(site, region, offset, request->bytes, request->access, request->values))
        return false;
    bool unwritten = request->space != SPACE_PARAM &&
                     poison_found(request->values ? request->values : region->data + offset,
                                  request->bytes, request->size);
    if (unwritten && region->trace && (request->values || request->access != ACCESS_WRITE))
        region->trace->holds_unwritten = true;
    if (unwritten && request->own && !request->values && !taints_load(site, region, offset))
        return false;
    return true;
}

static char *request_serve(struct site site, struct request request)
{
    struct worker *worker = site.warp->worker;
    enum ptx_space space = request.space = space_resolve(request.space, &request.address);
    uint64_t address = request.address;
    struct region own;
    const struct region *region = &own;
    if (space == SPACE_LOCAL)
        own = (struct region){0, site.frame->stack_end, lane_stack(site.warp, site.lane),
                              .name = "the thread's local memory"};
    else if (space == SPACE_PARAM)
        own = (struct region){0, worker->grid->kernel->parameter_bytes, worker->grid->parameters,
                              .name = "the kernel's parameters"};
    else
        region = region_near(worker, space, address);
    if (!request_is_legal(site, &request, region) ||
        (worker->checks && !request_is_sound(site, &request, region)))
        return NULL;
    if (worker->counting)
        region_count(region, space, request.access, request.bytes >> __builtin_ctzll(request.size),
                     &worker->counts);
    return region->data + (address - region->address);
}

char *site_access(struct site site, enum ptx_space space, uint64_t address, size_t size,
                  size_t count, enum access access)
{
    return request_serve(site,
                         (struct request){space, address, size, size * count, .access = access});
}

char *site_access_values(struct site site, enum access access, char *values)
{
    const struct ptx_instruction *op = site.op;
    size_t size = op->type.bits / 8;
    return request_serve(
        site, (struct request){op->space, operand_value(site.frame, &op->inputs[0], site.lane),
                               size, size * (size_t)op->vector, access, true, values});
}
