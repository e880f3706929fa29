/* Initial states. Each is a function of the global cell index, never of the decomposition. */
#pragma once

#include "core/case/case.h"

/* Fills `state`, which may hold any box of the case's grid. */
MUST_USE struct error *initial_fill(const struct case_spec *spec, struct state *state);

/* Creates a state on `box`, in the case's precision, and fills it. */
MUST_USE struct error *initial_create(const struct case_spec *spec, struct box box,
                                      struct state *state);

struct plane_wave;

/* The wave that the case starts from; fails if its kind is no plane wave. */
MUST_USE struct error *initial_plane_wave(const struct case_spec *spec, struct plane_wave *wave);
