/* Whether a case may continue from a snapshot. */
#pragma once

#include "core/io/snapshot.h"
#include "core/solver/stepping.h"

/* Reads the header of the snapshot at `path` into `saved`. If `has_case`, `spec` holds a case,
 * which must not contradict the snapshot; otherwise it becomes the snapshot's own, with `overrides`
 * applied. `changes` gets a line for each setting that the run will change; free it with g_free. */
MUST_USE struct error *restart_read(const char *path, const char *const *overrides, bool has_case,
                                    struct case_spec *spec, struct snapshot_header *saved,
                                    char **changes);
