/* Where in a decomposition two states differ, and what that points to. */
#pragma once

#include <jansson.h>

#include "core/mesh/decomposition.h"
#include "core/mesh/state.h"

/* A value is bad if it is not finite on either side, or if its bits differ and it is at least
 * `share` of the largest difference away, each relative to its field's size. A share above 0 looks
 * past rounding.
 *
 * NULL if none is, else
 *   {"field", "cell", "rank", "model", "candidate": of the first bad value,
 *    "fields": [names], "ranks": [numbers], "cells": bad ones, "interior_cells": those that read no
 *    halo, "segments": [the fewest halo segments that the others all read, unless there are
 * interior ones], "place": a phrase} */
json_t *locate_differences(const struct state *model, const struct state *candidate,
                           const struct decomposition *decomposition, int radius, double share);
