/* A rank's place on a GPU. Ranks share GPUs when they outnumber them, as far as each GPU allows. */
#pragma once

#include "gpu/device.h"

/* Whether a lower rank of the node has the same GPU. */
static inline bool seat_is_shared(const struct device *device, int local_rank)
{
    return local_rank >= device->visible;
}

/* Makes the context of a device that was found for `local_rank`. A rank that shares its GPU gives
 * the context back unless it leaves room for work that takes `grid_bytes` over all GPUs. */
MUST_USE struct error *seat_take(struct device *device, int local_rank, double grid_bytes);
