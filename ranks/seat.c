#include "ranks/seat.h"

#include "core/base/memory.h"

/* For its kernels, their stacks and its messages. */
static const double BYTES_PER_RANK = GIB / 16;

static struct error *require_room(const struct device *device, int sharers, double grid_bytes)
{
    size_t free_bytes = 0, total_bytes = 0;
    TRY(DRIVER_CALL(&device->driver, cuMemGetInfo, &free_bytes, &total_bytes));
    if ((double)free_bytes >= grid_bytes / device->visible + sharers * BYTES_PER_RANK)
        return NULL;
    return error_environment("one more rank would leave %s too little memory (%.1f of %.1f GiB)",
                             device->name, (double)free_bytes / GIB, (double)total_bytes / GIB);
}

struct error *seat_take(struct device *device, int local_rank, double grid_bytes)
{
    TRY(device_enter(device));
    if (device_is_emulated(device) || !seat_is_shared(device, local_rank))
        return NULL;
    struct error *lack = require_room(device, local_rank / device->visible + 1, grid_bytes);
    if (lack)
        device_leave(device);
    return lack;
}
