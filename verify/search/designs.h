/* The table of the search's trials. A row says only how its trial departs from an ordinary one:
 * noise in every field, no two constants alike, and one step on a region of 32x8x4 cells. */
#pragma once

#include "core/mesh/fields.h"
#include "gpu/staging.h"

/* In the order tried, so that a failure is put down to the first thing that is new. */
enum search_kind {
    SEARCH_VALUES,
    SEARCH_SHAPES,
    SEARCH_STEPS,
    SEARCH_BLOCKS,
    SEARCH_OFFSETS,
    SEARCH_KINDS,
};

/* "values", "shapes", "steps", "blocks" or "offsets". */
const char *search_kind_name(enum search_kind kind);

/* How a field varies from cell to cell. */
enum texture {
    TEXTURE_NOISE,
    TEXTURE_ALONG_X, /* and not along the other two */
    TEXTURE_ALONG_Y,
    TEXTURE_ALONG_Z,
    TEXTURE_GAPS,     /* half the values are exactly the mean */
    TEXTURE_LEVELS,   /* three values only, so that neighbours tie */
    TEXTURE_IMPULSES, /* all but a few values are the mean, so each weight shows alone */
};

/* Values from mean − spread to mean + spread, in the field's natural unit. lnρ counts from ln ρ0.
 * A spread of 0 stands for the ordinary one. */
struct band {
    double mean, spread;
};

/* What an ordinary 1 becomes, which leaves the balance of the terms as it is. 0 stands for 1. */
struct units {
    double length, speed, density, entropy, mu0;
};

/* A depth in the subdomain: where an offset reaches 2^power bytes, or values. */
struct depth {
    int power;
    bool of_values;
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): grouped for the reader */
struct design {
    const char *name;
    const char *about; /* follows "with" */

    /* Along each axis the grid has cells + tiles × what a block covers + rims × the order, and at
     * least half the order. A rim is what the outer regions take from the inner one. */
    struct int3 cells, tiles, rims;
    bool divided; /* CUT_AS_USUAL; the default is one region */
    bool stairs;  /* CUT_STAIRS */
    struct int3 origin;
    struct depth depth;
    struct int3 block; /* in place of the kernel's own */

    int steps;     /* 0 stands for 1 */
    bool rhs_only; /* no step at all */
    double pace;   /* of the steps, as a share of the ordinary; 0 stands for 1 */

    struct units units;
    double spacing[3];   /* in units of length */
    const char *physics; /* keys of [physics] to override, as "nu=0 zeta=0" */
    struct band lnrho, u, a, s;
    double spread; /* a factor on all four spreads; 0 stands for 1 */
    unsigned flat; /* bit f: field f is its mean everywhere */
    enum texture texture;

    bool needs_double; /* single precision could overflow, or underflow could explain anything */
    bool thorough;     /* too slow for every search */
};

/* The rows of a kind, simplest first. They end with one that has no name. */
const struct design *designs_of(enum search_kind kind);
