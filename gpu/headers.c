#include "gpu/headers.h"

#include "core/base/embed.h"

EMBED(KERNEL_H, "gpu/kernels/lockstep_kernel.h");
EMBED(REDUCE_H, "gpu/kernels/internal/reduce.h");
EMBED(FIELDS_H, "core/mesh/fields.h");
EMBED(CONSTANTS_H, "core/physics/constants.h");
EMBED(EQUATIONS_H, "core/physics/equations.h");
EMBED(EXP_H, "core/physics/exp.h");
EMBED(MEASURES_H, "core/physics/measures.h");
EMBED(PARTIAL_H, "core/physics/partial.h");
EMBED(REAL_H, "core/physics/real.h");
EMBED(REDUCED_H, "core/physics/reduced.h");
EMBED(RUNGE_KUTTA_H, "core/physics/runge_kutta.h");
EMBED(SCALAR_H, "core/physics/scalar.h");
EMBED(STENCIL_H, "core/physics/stencil.h");
EMBED(VEC3_H, "core/physics/vec3.h");

const struct header *headers_built_in(void)
{
    static const struct header HEADERS[] = {
        {"lockstep_kernel.h", KERNEL_H},
        {"gpu/kernels/internal/reduce.h", REDUCE_H},
        {"core/mesh/fields.h", FIELDS_H},
        {"core/physics/constants.h", CONSTANTS_H},
        {"core/physics/equations.h", EQUATIONS_H},
        {"core/physics/exp.h", EXP_H},
        {"core/physics/measures.h", MEASURES_H},
        {"core/physics/partial.h", PARTIAL_H},
        {"core/physics/real.h", REAL_H},
        {"core/physics/reduced.h", REDUCED_H},
        {"core/physics/runge_kutta.h", RUNGE_KUTTA_H},
        {"core/physics/scalar.h", SCALAR_H},
        {"core/physics/stencil.h", STENCIL_H},
        {"core/physics/vec3.h", VEC3_H},
        {0},
    };
    return HEADERS;
}
