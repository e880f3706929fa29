/* <cmath> and <math.h> for kernels. The functions are the compiler's own, as under nvcc. This adds
 * the constants, the names in std, and the overloads for integers and for mixed arguments. */
#pragma once

#define M_E 2.7182818284590452354
#define M_LOG2E 1.4426950408889634074
#define M_LOG10E 0.43429448190325182765
#define M_LN2 0.69314718055994530942
#define M_LN10 2.30258509299404568402
#define M_PI 3.14159265358979323846
#define M_PI_2 1.57079632679489661923
#define M_PI_4 0.78539816339744830962
#define M_1_PI 0.31830988618379067154
#define M_2_PI 0.63661977236758134308
#define M_2_SQRTPI 1.12837916709551257390
#define M_SQRT2 1.41421356237309504880
#define M_SQRT1_2 0.70710678118654752440

#ifndef INFINITY
#define INFINITY __builtin_bit_cast(float, 0x7f800000)
#endif
#ifndef NAN
#define NAN __builtin_bit_cast(float, 0x7fc00000)
#endif
#ifndef HUGE_VAL
#define HUGE_VAL ((double)INFINITY)
#define HUGE_VALF INFINITY
#endif
#ifndef FP_NAN
#define FP_NAN 0
#define FP_INFINITE 1
#define FP_ZERO 2
#define FP_SUBNORMAL 3
#define FP_NORMAL 4
#endif

typedef float float_t;
typedef double double_t;

namespace lockstep_standard
{
/* Whether a type is an integer, float or double, and what arithmetic on it is done in. */
template <class Sum> struct number {
};
template <> struct number<unsigned long long> {
    typedef double whole, type;
};
template <> struct number<float> {
    typedef float type;
};
template <> struct number<double> {
    typedef double type;
};
template <class T> using number_of = number<decltype(T() + 0ULL)>;
template <class T> using whole = typename number_of<T>::whole;
template <class A, class B, class C = A>
using common = decltype(typename number_of<A>::type() + typename number_of<B>::type() +
                        typename number_of<C>::type());
} // namespace lockstep_standard

__device__ inline int fpclassify(double x)
{
    return isnan(x)                            ? FP_NAN
           : isinf(x)                          ? FP_INFINITE
           : x == 0                            ? FP_ZERO
           : fabs(x) < 2.2250738585072014e-308 ? FP_SUBNORMAL
                                               : FP_NORMAL;
}

__device__ inline int fpclassify(float x)
{
    return x != 0 && fabsf(x) < 1.17549435e-38F ? FP_SUBNORMAL : fpclassify((double)x);
}

template <class T> __device__ bool isnormal(T x)
{
    return fpclassify(lockstep_standard::common<T, T>(x)) == FP_NORMAL;
}

#define LOCKSTEP_NAME(f)                                                                           \
    namespace std                                                                                  \
    {                                                                                              \
    using ::f;                                                                                     \
    }
#define LOCKSTEP_BOTH(name) LOCKSTEP_NAME(name) LOCKSTEP_NAME(name##f)
#define LOCKSTEP_TEST(name)                                                                        \
    template <class T, class Real = lockstep_standard::whole<T>>                                   \
    __device__ auto name(T x)->decltype(name(0.0))                                                 \
    {                                                                                              \
        return name(Real(x));                                                                      \
    }                                                                                              \
    LOCKSTEP_NAME(name)
#define LOCKSTEP_UNARY(name) LOCKSTEP_TEST(name) LOCKSTEP_NAME(name##f)
#define LOCKSTEP_BINARY(name)                                                                      \
    template <class A, class B, class Real = lockstep_standard::common<A, B>>                      \
    __device__ Real name(A a, B b)                                                                 \
    {                                                                                              \
        return name(Real(a), Real(b));                                                             \
    }                                                                                              \
    LOCKSTEP_BOTH(name)

template <class A, class B, class C, class Real = lockstep_standard::common<A, B, C>>
__device__ Real fma(A a, B b, C c)
{
    return fma(Real(a), Real(b), Real(c));
}

template <class T, class Real = lockstep_standard::whole<T>> __device__ Real ldexp(T x, int power)
{
    return ldexp(Real(x), power);
}

// clang-format off
LOCKSTEP_UNARY(acos) LOCKSTEP_UNARY(acosh) LOCKSTEP_UNARY(asin) LOCKSTEP_UNARY(asinh)
LOCKSTEP_UNARY(atan) LOCKSTEP_UNARY(atanh) LOCKSTEP_UNARY(cbrt) LOCKSTEP_UNARY(ceil)
LOCKSTEP_UNARY(cos) LOCKSTEP_UNARY(cosh) LOCKSTEP_UNARY(erf) LOCKSTEP_UNARY(erfc)
LOCKSTEP_UNARY(exp) LOCKSTEP_UNARY(exp2) LOCKSTEP_UNARY(expm1) LOCKSTEP_UNARY(fabs)
LOCKSTEP_UNARY(floor) LOCKSTEP_UNARY(ilogb) LOCKSTEP_UNARY(lgamma) LOCKSTEP_UNARY(llrint)
LOCKSTEP_UNARY(llround) LOCKSTEP_UNARY(log) LOCKSTEP_UNARY(log10) LOCKSTEP_UNARY(log1p)
LOCKSTEP_UNARY(log2) LOCKSTEP_UNARY(logb) LOCKSTEP_UNARY(lrint) LOCKSTEP_UNARY(lround)
LOCKSTEP_UNARY(nearbyint) LOCKSTEP_UNARY(rint) LOCKSTEP_UNARY(round) LOCKSTEP_UNARY(sin)
LOCKSTEP_UNARY(sinh) LOCKSTEP_UNARY(sqrt) LOCKSTEP_UNARY(tan) LOCKSTEP_UNARY(tanh)
LOCKSTEP_UNARY(tgamma) LOCKSTEP_UNARY(trunc)
LOCKSTEP_BINARY(atan2) LOCKSTEP_BINARY(copysign) LOCKSTEP_BINARY(fdim) LOCKSTEP_BINARY(fmax)
LOCKSTEP_BINARY(fmin) LOCKSTEP_BINARY(fmod) LOCKSTEP_BINARY(hypot) LOCKSTEP_BINARY(nextafter)
LOCKSTEP_BINARY(pow) LOCKSTEP_BINARY(remainder)
LOCKSTEP_TEST(isfinite) LOCKSTEP_TEST(isinf) LOCKSTEP_TEST(isnan) LOCKSTEP_TEST(signbit)
LOCKSTEP_BOTH(fma) LOCKSTEP_BOTH(frexp) LOCKSTEP_BOTH(ldexp) LOCKSTEP_BOTH(modf) LOCKSTEP_BOTH(nan)
LOCKSTEP_BOTH(remquo) LOCKSTEP_BOTH(scalbln) LOCKSTEP_BOTH(scalbn)
LOCKSTEP_NAME(abs) LOCKSTEP_NAME(double_t) LOCKSTEP_NAME(float_t) LOCKSTEP_NAME(fpclassify)
LOCKSTEP_NAME(isnormal)
// clang-format on

#undef LOCKSTEP_NAME
#undef LOCKSTEP_BOTH
#undef LOCKSTEP_TEST
#undef LOCKSTEP_UNARY
#undef LOCKSTEP_BINARY
