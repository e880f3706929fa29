/* Pictures of the error, for the HTML report. */
#pragma once

#include <jansson.h>

#include "core/mesh/decomposition.h"
#include "core/mesh/state.h"

enum { SLICE_PIXELS = 96 };

/* The three planes through `cell`:
 *
 *   [{"normal": "z", "at": index, "axes": ["x", "y"], "cells": [nx, ny], "cells_per_pixel": [px,
 * py], "borders": [[first cell of each subdomain along x], [along y]], "ulps": [[a row along x],
 * …]}, …]
 *
 * A pixel has the largest error of any field in its cells, as output_number writes it. There are at
 * most SLICE_PIXELS along an axis. */
json_t *slices_through(const struct state *model, const struct state *candidate,
                       const struct decomposition *decomposition, struct int3 cell);
