/* Where in a decomposition two states differ, and what that points to. */
#pragma once

#include "core/mesh/decomposition.h"
#include "core/mesh/halo.h"
#include "verify/gate/judgement.h"

/* The bad values of a candidate. */
struct difference {
    /* What was compared, and the moment from which its substep started. */
    enum quantity quantity;
    struct moment moment;

    /* The first of them. */
    enum field field;
    struct int3 cell;
    int rank;
    double model, candidate;

    /* All of them. */
    unsigned fields; /* bit f: field f has some */
    int64_t cells;
    int64_t interior_cells;      /* of those, the ones that read no halo */
    int segment_count;           /* 0 if there are interior cells */
    int segments[HALO_SEGMENTS]; /* the fewest halo segments that the cells all read */
    char place[256];             /* a phrase on where they lie */
    int rank_count;
    int ranks[];
};

/* Rewords a difference along the halo, for when the exchange is known to be sound. */
void locate_clear_exchange(struct difference *difference, int radius);

/* A value is bad if it is not finite on either side, or if its bits differ and it is at least
 * `share` of the largest difference away, each relative to its field's size. A share above 0 looks
 * past rounding.
 *
 * NULL if none is. The quantity and the moment are left to the caller. Free it with g_free. */
struct difference *locate_differences(const struct state *model, const struct state *candidate,
                                      const struct decomposition *decomposition, int radius,
                                      double share);
