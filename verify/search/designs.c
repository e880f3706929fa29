#include "verify/search/designs.h"

#include <math.h>

#include "gpu/tuning.h"

const char *search_kind_name(enum search_kind kind)
{
    static const char *const NAMES[SEARCH_KINDS] = {"values", "shapes", "steps", "blocks",
                                                    "offsets"};
    return NAMES[kind];
}

enum {
    LNRHO = 1 << FIELD_LNRHO,
    VELOCITY = 7 << FIELD_UX,
    POTENTIAL = 7 << FIELD_AX,
    ENTROPY = 1 << FIELD_SS,
    EVERY_FIELD = (1 << FIELD_COUNT) - 1,
};

#define ONES "cp=1 cs0=1 rho0=1 mu0=1 "
#define IDEAL "nu=0 zeta=0 eta=0 conductivity=0 "
#define ADIABATIC "heating=0 cooling=0 "
#define TEXTBOOK ONES ADIABATIC "gamma=5/3 nu=5e-3 eta=5e-3 zeta=0 conductivity=0"

/* Shortcuts for special values, and guards, clamps and approximations that hold near 1 only. */
static const struct design VALUES[] = {
    {"ordinary", "values of either sign in a region as wide as a warp", .steps = 1},
    {"equal-spacings", "equal spacings", .spacing = {M_PI / 32, M_PI / 32, M_PI / 32}},
    {"equal-x-y", "equal spacings along x and y only", .spacing = {0.1, 0.1, 0.17}},
    {"equal-x-z", "equal spacings along x and z only", .spacing = {0.1, 0.07, 0.1}},
    {"equal-y-z", "equal spacings along y and z only", .spacing = {0.17, 0.1, 0.1}},
    {"nearly-equal", "spacings that differ in the seventh digit",
     .spacing = {0.1, 0.1000001, 0.0999999}},
    {"unit-spacings", "spacings of 1", .spacing = {1, 1, 1}},
    {"dyadic-spacings", "spacings that are powers of two", .spacing = {0.5, 0.125, 0.25}},
    {"flat-cells", "cells 1,000 times wider than deep", .spacing = {10, 3, 0.01}},
    {"tall-cells", "cells 1,000 times deeper than wide", .spacing = {0.01, 0.3, 10}},

    {"monatomic", "gamma = 5/3", .physics = "gamma=5/3"},
    {"diatomic", "gamma = 1.4", .physics = "gamma=1.4"},
    {"relativistic", "gamma = 4/3", .physics = "gamma=4/3"},
    {"gamma-2", "gamma = 2", .physics = "gamma=2"},
    {"gamma-3", "gamma = 3", .physics = "gamma=3"},
    {"nearly-isothermal", "gamma = 1.0001", .physics = "gamma=1.0001"},
    {"unit-cp", "cp = 1", .physics = "cp=1"},
    {"unit-cs0", "cs0 = 1", .physics = "cs0=1"},
    {"unit-rho0", "rho0 = 1", .physics = "rho0=1"},
    {"unit-mu0", "mu0 = 1", .physics = "mu0=1"},
    {"no-nu", "nu = 0", .physics = "nu=0"},
    {"no-zeta", "zeta = 0", .physics = "zeta=0"},
    {"no-eta", "eta = 0", .physics = "eta=0"},
    {"no-conductivity", "conductivity = 0", .physics = "conductivity=0"},
    {"no-heating", "heating = 0", .physics = "heating=0"},
    {"no-cooling", "cooling = 0", .physics = "cooling=0"},
    {"inviscid", "nu = zeta = 0", .physics = "nu=0 zeta=0"},
    {"no-sources", "heating = cooling = 0", .physics = ADIABATIC},
    {"balanced-sources", "heating = cooling", .physics = "heating=0.5 cooling=0.5"},
    {"net-cooling", "more cooling than heating", .physics = "heating=0.2 cooling=3"},
    {"no-diffusion", "nu = zeta = eta = conductivity = 0", .physics = IDEAL},
    {"ideal", "no diffusion, heating or cooling", .physics = IDEAL ADIABATIC},
    {"equal-diffusivities", "nu = zeta = eta = conductivity",
     .physics = "nu=0.01 zeta=0.01 eta=0.01 conductivity=0.01"},
    {"faint-diffusion", "diffusivities and sources near 1e-9",
     .physics = "nu=1e-9 zeta=2e-9 eta=3e-9 conductivity=4e-9 heating=5e-9 cooling=1e-9"},
    {"strong-diffusion", "diffusivities and sources near 1,000",
     .physics = "nu=1e3 zeta=2e3 eta=3e3 conductivity=4e3 heating=5e4 cooling=1e4"},
    {"textbook", "equal spacings, gamma = 5/3, constants of 1, nu = eta, and no other term",
     .spacing = {M_PI / 32, M_PI / 32, M_PI / 32}, .physics = TEXTBOOK},
    {"all-ones", "gamma = 5/3, and every other constant and spacing 1", .spacing = {1, 1, 1},
     .physics = ONES "gamma=5/3 nu=1 zeta=1 eta=1 conductivity=1 heating=1 cooling=1"},

    {"at-rest", "no velocity", .flat = VELOCITY},
    {"unmagnetised", "no magnetic field", .flat = POTENTIAL},
    {"even-density", "rho = rho0 = 1", .physics = "rho0=1", .flat = LNRHO},
    {"no-entropy", "s = 0", .flat = ENTROPY},
    {"planar-flow", "uz = ax = ay = 0", .flat = 1 << FIELD_UZ | 3 << FIELD_AX},
    {"all-zero", "every field 0", .physics = "rho0=1", .flat = EVERY_FIELD},
    {"uniform", "every field uniform", .lnrho.mean = 0.3, .u.mean = -0.7, .a.mean = 0.2,
     .s.mean = -0.4, .flat = EVERY_FIELD},
    {"along-x", "fields that vary along x only", .texture = TEXTURE_ALONG_X},
    {"along-y", "fields that vary along y only", .texture = TEXTURE_ALONG_Y},
    {"along-z", "fields that vary along z only", .texture = TEXTURE_ALONG_Z},
    {"gaps", "half of all values exactly 0", .physics = "rho0=1", .texture = TEXTURE_GAPS},
    {"ties", "neighbours that are equal or opposite", .physics = "rho0=1",
     .texture = TEXTURE_LEVELS},
    {"impulses", "single cells raised above 0", .physics = "rho0=1", .spread = 0.1,
     .texture = TEXTURE_IMPULSES},
    {"negative", "every value negative", .lnrho.mean = -1, .u.mean = -1, .a.mean = -0.1,
     .s.mean = -1},
    {"positive", "every value positive", .lnrho.mean = 1, .u.mean = 1, .a.mean = 0.1, .s.mean = 1},
    {"ripples", "ripples of 1e-4 on uniform fields", .lnrho.mean = 0.3, .u.mean = 0.7,
     .a.mean = 0.02, .s.mean = 0.4, .spread = 1e-4},
    {"faint-ripples", "ripples of 1e-9 on uniform fields", .lnrho.mean = 0.3, .u.mean = 0.7,
     .a.mean = 0.02, .s.mean = 0.4, .spread = 1e-9, .needs_double = true},
    {"small", "every field near 1e-3", .physics = "rho0=1 " ADIABATIC, .spread = 1e-2},
    {"tiny", "every field near 1e-10", .physics = "rho0=1 " ADIABATIC, .spread = 1e-9},
    {"minute", "every field near 1e-60", .physics = "rho0=1 " ADIABATIC, .spread = 1e-59,
     .needs_double = true},
    {"seed-field", "a magnetic field 1e-12 of the flow", .a.spread = 1e-13},
    {"strong-field", "an Alfven speed 10,000 times that of sound", .a.spread = 1e3},
    {"supersonic", "a Mach number of 10,000", .u.spread = 1e4},
    {"contrast", "a contrast of 1e10 in density", .lnrho.spread = 11.5},
    {"steep-entropy", "a contrast of 1e10 in temperature", .s.spread = 8},
    {"hot", "s = 15 cp", .s.mean = 15},
    {"cold", "s = -15 cp", .s.mean = -15},

    {"thin-gas", "rho0 near 1e-24", .units = {.density = 1e-24}},
    {"dense-gas", "rho0 near 1e12", .units = {.density = 1e12}, .needs_double = true},
    {"large-box", "spacings near 1e6", .units = {.length = 1e7}},
    {"small-box", "spacings near 1e-7", .units = {.length = 1e-6}, .needs_double = true},
    {"slow-sound", "cs0 near 1e-5", .units = {.speed = 1e-5}},
    {"air", "air in SI units", .units = {1e-2, 300, 1, 400, 4e-7 * M_PI}, .needs_double = true},
    {"interstellar", "interstellar gas in cgs units, where rho0 is 1e-24",
     .units = {3e19, 1e6, 1e-24, 1e8, 4 * M_PI}, .needs_double = true},
    {"intergalactic", "intergalactic gas in cgs units, where rho0 is 1e-30",
     .units = {3e24, 1e8, 1e-30, 1e8, 4 * M_PI}, .needs_double = true},
    {"neutron-star", "a neutron star in SI units, where rho0 is 1e17",
     .units = {1e3, 1e7, 1e17, 1e4, 4e-7 * M_PI}, .needs_double = true},
    {"exp-range", "arguments of exp from -110 to 110", .lnrho.spread = 110, .s.spread = 40,
     .needs_double = true},
    {0},
};

/* Bounds, tails, fast paths for whole tiles, and arrays or loops sized for small regions. */
static const struct design SHAPES[] = {
    {"smallest", "the smallest grid", .cells = {1, 1, 1}, .divided = true},
    {"one-inner-cell", "an inner region of one cell", .cells = {1, 1, 1}, .rims = {1, 1, 1},
     .divided = true},
    {"one-tile", "an inner region of exactly one tile", .tiles = {1, 1, 1}, .rims = {1, 1, 1},
     .divided = true},
    {"nearly-a-tile", "a region one cell short of a tile", .cells = {-1, -1, -1},
     .tiles = {1, 1, 1}},
    {"over-a-tile", "a region one cell beyond a tile", .cells = {1, 1, 1}, .tiles = {1, 1, 1}},
    {"whole-tiles", "a region of two whole tiles along each axis", .tiles = {2, 2, 2}},
    {"ragged-tiles", "a region of three tiles and a part along each axis", .cells = {5, 1, 1},
     .tiles = {3, 3, 3}},
    {"ragged-x", "tiles that are ragged along x only", .cells = {7, 0, 0}, .tiles = {1, 2, 1}},
    {"ragged-y", "tiles that are ragged along y only", .cells = {0, 3, 0}, .tiles = {2, 1, 1}},
    {"ragged-z", "tiles that are ragged along z only", .cells = {0, 0, 3}, .tiles = {1, 1, 2}},
    {"textbook-ragged", "the textbook's constants on a grid with thin and ragged regions",
     .cells = {3, 1, 1}, .tiles = {1, 1, 1}, .rims = {1, 1, 1}, .divided = true,
     .spacing = {0.125, 0.125, 0.125}, .physics = TEXTBOOK},
    {"ideal-ragged", "no diffusion, on a grid with thin and ragged regions", .cells = {3, 1, 1},
     .tiles = {1, 1, 1}, .rims = {1, 1, 1}, .divided = true, .physics = IDEAL ADIABATIC},
    {"impulses-ragged", "single cells raised above 0, among several tiles", .cells = {3, 1, 1},
     .tiles = {1, 2, 2}, .rims = {1, 1, 1}, .divided = true, .physics = "rho0=1",
     .texture = TEXTURE_IMPULSES},
    {"small-regions", "regions of every size up to 8x8x4", .cells = {36, 36, 10}, .stairs = true},
    {"every-width", "regions of every width up to 66", .cells = {2211, 1, 1}, .stairs = true},
    {"every-height", "regions of every height up to 33", .cells = {1, 561, 1}, .stairs = true},
    {"every-depth", "regions of every depth up to 33", .cells = {1, 1, 561}, .stairs = true},
    {"round-grid", "a grid of powers of two", .cells = {64, 32, 8}, .divided = true},
    {"round-region", "a region of powers of two", .cells = {256, 8, 4}},
    {"round-column", "a deep region of powers of two", .cells = {8, 4, 256}},
    {"tall-region", "a tall region of powers of two", .cells = {8, 256, 4}},
    {"cube", "a region that is a cube", .cells = {16, 16, 16}},
    {"full-rows", "rows and planes that have no padding", .cells = {64, 64, 1}, .rims = {-1, -1, 0},
     .divided = true},
    {"long-x", "a long thin grid along x", .cells = {4201, 1, 1}, .divided = true},
    {"long-y", "a long thin grid along y", .cells = {1, 2101, 1}, .divided = true,
     .rhs_only = true},
    {"long-z", "a long thin grid along z", .cells = {1, 1, 1101}, .divided = true,
     .rhs_only = true},
    {"plane-x-y", "a wide plane of x and y", .cells = {141, 75, 1}, .divided = true},
    {"plane-x-z", "a wide plane of x and z", .cells = {101, 1, 70}, .divided = true},
    {"plane-y-z", "a wide plane of y and z", .cells = {1, 41, 38}, .divided = true},
    {"large-plane", "a plane of more than 65,536 cells", .cells = {267, 259, 1}, .rhs_only = true},
    {"longest-x", "more than 65,535 cells along x", .cells = {65600, 1, 1}, .thorough = true},
    {"longest-y", "more than 65,535 cells along y", .cells = {1, 65600, 1}, .thorough = true},
    {"longest-z", "more than 65,535 cells along z", .cells = {1, 1, 65600}, .thorough = true},
    {"large-cube", "a grid of 102 cells a side", .cells = {102, 102, 102}, .divided = true,
     .thorough = true},
    {0},
};

/* What a kernel keeps from one launch to the next. */
static const struct design STEPS[] = {
    {"changing-steps", "8 steps of changing length", .cells = {3, 2, 1}, .rims = {1, 1, 1},
     .divided = true, .steps = 8},
    {"many-steps", "90 steps of changing length", .cells = {5, 4, 4}, .steps = 90},
    {"short-steps", "steps a trillion times shorter than they could be", .steps = 2, .pace = 1e-12},
    {"brief-steps", "steps 10,000 times shorter than they could be", .steps = 2, .pace = 1e-4},
    {"a-long-run", "1,400 steps of changing length", .cells = {5, 4, 4}, .steps = 1400,
     .thorough = true},
    {0},
};

#define BLOCK_DESIGN(x, y, z)                                                                      \
    {                                                                                              \
        "block-" #x "x" #y "x" #z,                                                                 \
        "a block of " #x "x" #y "x" #z ", which LOCKSTEP_ANY_BLOCK allows",                        \
        .cells = {1, 1, 1},                                                                        \
        .tiles = {1, 1, 1},                                                                        \
        .rims = {1, 1, 1},                                                                         \
        .divided = true,                                                                           \
        .block = {x, y, z}},

static const struct design BLOCKS[] = {TUNING_SHAPES(BLOCK_DESIGN){0}};

/* Index arithmetic in 16, 24 or 32 bits. Each grid lies across the limit. */
static const struct design OFFSETS[] = {
    {"2^24-values", "offsets past 2^24 values", .cells = {36, 5, 6}, .depth = {24, true}},
    {"2^31-bytes", "offsets past 2^31 bytes", .cells = {36, 5, 6}, .depth = {31, false}},
    {"2^32-bytes", "offsets past 2^32 bytes", .cells = {36, 5, 6}, .depth = {32, false}},
    {"2^31-values", "offsets past 2^31 values", .cells = {36, 5, 6}, .depth = {31, true}},
    {"2^32-values", "offsets past 2^32 values", .cells = {36, 5, 6}, .depth = {32, true}},
    {"far-x", "x past 65,535, and planes of over 2^24 values", .cells = {36, 5, 6},
     .origin = {65520, 3, 1}},
    {"far-y", "y past 65,535, and planes of over 2^24 values", .cells = {20, 9, 6},
     .origin = {3, 65532, 1}},
    {"far-z", "z past 65,535", .cells = {36, 5, 6}, .origin = {3, 3, 65533}},
    {0},
};

const struct design *designs_of(enum search_kind kind)
{
    static const struct design *const TABLES[SEARCH_KINDS] = {VALUES, SHAPES, STEPS, BLOCKS,
                                                              OFFSETS};
    return TABLES[kind];
}
