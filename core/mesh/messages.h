/* What an exchange sends, worked out without running one. */
#pragma once

#include "core/mesh/exchange.h"

/* How many of the halo's segments are exchanged. */
static inline int messages_segments(bool corners)
{
    return corners ? HALO_SEGMENTS : HALO_SEGMENTS_WITHOUT_CORNERS;
}

/* The cells that `rank` sends to other ranks in one exchange; it receives as many. A segment whose
 * neighbour is the rank itself is copied, not sent. */
int64_t messages_cells(const struct exchange_options *options, int rank, int radius);
