/* Standard C++ as nvcc takes it. Each kernel checks itself, as those of features.cu do. */
#ifndef __clang__ /* the linter lacks NVIDIA's headers */
#include <algorithm>
#include <array>
#include <cassert>
#include <cfloat>
#include <climits>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <math.h>
#include <stdint.h>
#include <tuple>
#include <type_traits>
#include <utility>

#define KERNEL(name) extern "C" __global__ void name(unsigned *finished, int *zeros)
#define HAS_TYPE(expression, type) static_assert(std::is_same_v<decltype(expression), type>)

template <int... I, class F> __device__ void unrolled(std::integer_sequence<int, I...>, F f)
{
    (f(std::integral_constant<int, I>{}), ...);
}

KERNEL(mathematics)
{
    int two = zeros[0] + 2;
    float half = 1.0F / two;
    HAS_TYPE(std::sqrt(half), float);
    HAS_TYPE(std::sqrt(two), double);
    HAS_TYPE(std::fmax(half, 1.0), double);
    HAS_TYPE(std::abs(two), int);
    assert(std::sqrt(two) == M_SQRT2 && sqrt(2 * two) == 2 && std::fabs(-two) == 2);
    assert(std::fmax(half, 0.25) == 0.5 && std::fma(half, two, 1.0) == 2 &&
           std::ldexp(two, 3) == 16);
    assert(std::abs(std::pow(half, 2.0) - 0.25) < 4 * DBL_EPSILON && std::abs(-half) == 0.5F);
    assert(std::isinf(half * INFINITY) && std::isnan(half * NAN) && std::isfinite(two));
    assert(std::fpclassify(half * FLT_MIN) == FP_SUBNORMAL && std::isnormal(0.5 * FLT_MIN));
    assert(std::numeric_limits<double>::infinity() * two == HUGE_VAL);
    atomicAdd(finished, 1);
}

KERNEL(templates)
{
    using namespace std;
    int32_t two = zeros[0] + 2;
    array<uint64_t, 3> squares;
    unrolled(make_integer_sequence<int, 3>{}, [&](auto i) { get<i()>(squares) = i * i * two; });
    assert(squares[2] == 8 && sqrt(2.0 * squares[2]) == 4 && min(two, 1) == 1);
    auto [low, high] = make_tuple(std::min(two, INT_MAX), std::max<size_t>(two, 7));
    assert(low == 2 && high == 7 && std::clamp(9, low, 5) == 5);
    static_assert(offsetof(int2, y) == sizeof(conditional_t<true, uint32_t, char>));
    atomicAdd(finished, 1);
}

KERNEL(wide_integers)
{
    unsigned __int128 small = zeros[0] + 42, five = zeros[1] + 5, large = small << 100 | 3;
    assert(small / five == 8 && small % five == 2);
    assert(large / (five << 64) == (42ULL << 36) / 5 && large % (five + 2) == 3);
    assert(-(__int128)large / (__int128)(five + 2) == -((__int128)6 << 100));
    atomicAdd(finished, 1);
}
#endif
