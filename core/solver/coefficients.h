/* From a case to the numbers that kernels compute with. */
#pragma once

#include "core/case/case.h"
#include "core/physics/constants.h"

/* Williamson's α and β of a substep. */
double coefficient_alpha(int substep);
double coefficient_beta(int substep);

/* In double, whatever the case's precision. */
struct physics_constants coefficients_fold(const struct case_spec *spec, int substep, double dt);

/* Copies `bytes` of doubles to `out` as values of `precision`. Returns the bytes written. */
size_t coefficients_store(void *out, const void *doubles, size_t bytes, enum precision precision);
