/* All that `lockstep plan` says about a grid on a machine. */
#pragma once

#include "bench/plan/traffic.h"
#include "ranks/footprint.h"

enum { PLAN_MAX_DEVICES = 1 << 20, PLAN_MAPPINGS = MAPPING_ROW_WISE + 1, PLAN_MAX_POINTS = 24 };

struct plan_request {
    struct int3 cells;
    int devices, per_node;
    struct model_scheme scheme;
    struct model_rates rates;
};

struct plan_mapping {
    const char *skipped; /* why it cannot be used; NULL if it can */
    struct decomposition decomposition;
    struct traffic traffic;
};

struct plan_point {
    struct decomposition decomposition;
    struct model_prediction prediction;
};

struct plan {
    struct plan_request request;
    struct plan_point target;
    struct footprint memory;                     /* of the GPU solver */
    struct plan_mapping mappings[PLAN_MAPPINGS]; /* by enum mapping */
    /* Strong scaling: device counts that double from one, and last the target. */
    struct plan_point curve[PLAN_MAX_POINTS];
    int points;
};

/* Fails if the nodes cannot be filled evenly, or the grid is too small for the devices. */
MUST_USE struct error *plan_work_out(const struct plan_request *request, struct plan *plan);
