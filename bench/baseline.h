/* A stored result, as the standard for a new one. */
#pragma once

#include "bench/measurement.h"

struct baseline {
    enum backend backend; /* of its scaling experiments */
    GArray *measurements; /* the timed ones, at least one */
};

/* What two subjects can differ in, the gravest last. */
enum trait {
    /* One changes these to see the effect, so times are compared across them. */
    TRAIT_OVERSUBSCRIBED,
    TRAIT_SIMD,
    TRAIT_PATH,
    TRAIT_MAPPING,
    TRAIT_KERNEL,
    /* From here on they are not. */
    TRAIT_CORNERS,
    TRAIT_WORK,
    TRAIT_THREADS,
    TRAIT_PARTS,
    TRAIT_DEVICES,
    TRAIT_CELLS,
    TRAIT_ORDER,
    TRAIT_PRECISION,
    TRAIT_PROCESSOR,
    TRAIT_BACKEND,
    TRAITS,
};

/* A point beside the measurement of the baseline that is most like it. */
struct comparison {
    struct subject subject;
    const struct measurement *old;
    unsigned differences; /* bit t: trait t */

    /* If the point is timed, and the two are comparable. */
    double ns;
    double limit; /* the ratio of the medians from which, with these spreads, it would be slower */
    enum change change;
};

static inline bool is_comparable(const struct comparison *comparison)
{
    return comparison->differences < 1U << TRAIT_CORNERS;
}

struct comparison baseline_compare(const struct baseline *baseline, const struct bench *bench,
                                   const struct point *point);

/* The comparison with the least differences, of the points that were asked for and not skipped. */
struct comparison baseline_closest(const struct baseline *baseline, const struct bench *bench);
