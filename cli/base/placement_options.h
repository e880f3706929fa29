/* The options that say where a solver runs. */
#pragma once

#include "cli/base/arguments.h"
#include "ranks/placement.h"

/* What --decomp, --mapping and --per-node ask for. */
MUST_USE struct error *division_read(const struct arguments *arguments, struct division *division);

/* The device counts, as an ascending GArray of int: the one of a given process grid, or else those
 * of --devices, or else 1 to 16. */
MUST_USE struct error *device_counts_read(const struct arguments *arguments,
                                          const struct division *division, GArray **counts);

/* What --executor and --require-gpu ask for. */
MUST_USE struct error *executor_read(const struct arguments *arguments, enum executor *executor);

/* clang-format off */
#define OPTION_MAPPING {"mapping", "optimal|morton|row-wise", "which rank gets which subdomain", OPTION_PLAIN}
#define OPTION_PER_NODE \
    {"per-node", "N", "devices in a node, for the optimal decomposition (default: as found)", OPTION_PLAIN}
#define OPTION_CORNERS {"corners", NULL, "exchange the corners of the halo too", OPTION_PLAIN}
#define OPTION_EXECUTOR \
    {"executor", "auto|hardware|emulated", "what runs the kernels (default: a GPU if there is one)", OPTION_PLAIN}
#define OPTION_REQUIRE_GPU \
    {"require-gpu", NULL, "fail if there is no working GPU; the same as --executor hardware", OPTION_PLAIN}
/* clang-format on */
