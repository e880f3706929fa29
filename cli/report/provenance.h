/* What a result must record for someone else to repeat it. */
#pragma once

#include <jansson.h>

#include "cli/report/document.h"
#include "core/case/case.h"
#include "gpu/device.h"

/* {"lockstep": version, "date", "host_compiler", "mpi", "cpu", "simd", "threads"}, and with a
 * device
 * {"executor", "device", "architecture", "devices_visible", "driver", "cuda_compiler"} and, if it
 * is emulated for lack of a GPU, "no_hardware": why. */
json_t *provenance_environment(const struct device *device);

/* {"name", "cells", "order", "precision", "seed", "text": the case as an INI file} */
json_t *provenance_case(const struct case_spec *spec);

/* Says in a few lines what provenance_environment recorded. */
void provenance_describe(struct document *document, const json_t *environment);
