/* The figures by which kernels are compared; docs/kernels.md lists them. */
#pragma once

#include "verify/matrix/matrix.h"

/* Adds them to `summary`, a kernel's entry in `result`, which has its verdict. `placement` is that
 * of its first run. A figure that cannot be had is no failure: "unavailable" gets the reason. A
 * fault of the kernel on the way goes into "fault". Without --kernel, adds only "inexact". */
void profile_add(struct matrix *matrix, const struct placement *placement, bool faulted,
                 const json_t *result, json_t *summary);
