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
EMBED(CFLOAT_H, "gpu/kernels/standard/cfloat.h");
EMBED(CMATH_H, "gpu/kernels/standard/cmath.h");
EMBED(TYPE_TRAITS_H, "gpu/kernels/standard/type_traits.h");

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

/* Names go into std one by one. With all of libcu++ there, `using namespace std` would make each
 * call of sqrt or min ambiguous. */
#define INCLUDE(header) "#include <" header ">\n"
#define FROM(space, names) "namespace std { using " space "::" names "; }\n"
#define OWN(name) FROM("", name)
#define LIBRARY(name) FROM("cuda::std", name)
#define WIDTHS(prefix) OWN(prefix "8_t") OWN(prefix "16_t") OWN(prefix "32_t") OWN(prefix "64_t")
#define ALSO_FOR_C(name, text)                                                                     \
    {"c" name, text},                                                                              \
    {                                                                                              \
        name ".h", text                                                                            \
    }
/* That of libcu++ is no constant expression. */
#define CONSTANT_OFFSETOF                                                                          \
    "#undef offsetof\n#define offsetof(T, m) ((size_t)__INTADDR__(&((T *)0)->m))\n"

const struct header *headers_standard(void)
{
    // clang-format off
    static const struct header HEADERS[] = {
        {"cmath", CMATH_H},
        {"math.h", INCLUDE("cmath")},
        {"type_traits", TYPE_TRAITS_H},
        ALSO_FOR_C("assert", ""),
        ALSO_FOR_C("float", CFLOAT_H),
        ALSO_FOR_C("limits", INCLUDE("cuda/std/climits")),
        ALSO_FOR_C("stddef", INCLUDE("cuda/std/cstddef") OWN("size_t") OWN("ptrdiff_t")
                   LIBRARY("nullptr_t") LIBRARY("byte") CONSTANT_OFFSETOF),
        ALSO_FOR_C("stdint", INCLUDE("cuda/std/cstdint") OWN("size_t") WIDTHS("int") WIDTHS("uint")
                   WIDTHS("int_fast") WIDTHS("uint_fast") WIDTHS("int_least") WIDTHS("uint_least")
                   OWN("intptr_t") OWN("uintptr_t") OWN("intmax_t") OWN("uintmax_t")),
        ALSO_FOR_C("stdio", OWN("size_t") OWN("printf")),
        ALSO_FOR_C("stdlib", OWN("size_t") OWN("abs") OWN("labs") OWN("llabs") OWN("malloc")
                   OWN("free")),
        ALSO_FOR_C("string", OWN("size_t") OWN("memcpy") OWN("memset")),
        {"stdbool.h", ""},
        {"initializer_list", ""},
        {"limits", INCLUDE("cuda/std/limits") LIBRARY("numeric_limits")},
        {"utility", INCLUDE("cuda/std/utility") INCLUDE("cstddef") INCLUDE("type_traits")
                    LIBRARY("pair") LIBRARY("make_pair") LIBRARY("get") LIBRARY("swap")
                    LIBRARY("exchange") LIBRARY("declval") LIBRARY("as_const")
                    LIBRARY("integer_sequence") LIBRARY("make_integer_sequence")
                    LIBRARY("index_sequence") LIBRARY("make_index_sequence")
                    LIBRARY("index_sequence_for")},
        {"algorithm", INCLUDE("utility") INCLUDE("cuda/std/__algorithm/clamp.h")
                      INCLUDE("cuda/std/__algorithm/max.h") INCLUDE("cuda/std/__algorithm/min.h")
                      LIBRARY("clamp") LIBRARY("max") LIBRARY("min")},
        {"array", INCLUDE("cuda/std/array") INCLUDE("utility") LIBRARY("array") LIBRARY("get")},
        {"tuple", INCLUDE("cuda/std/tuple") INCLUDE("utility") LIBRARY("tuple") LIBRARY("get")
                  LIBRARY("make_tuple") LIBRARY("tie") LIBRARY("apply")},
        {0},
    };
    // clang-format on
    return HEADERS;
}
