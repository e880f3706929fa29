/* What NVRTC declares by itself, for clang-tidy. Clang's own prelude refuses a toolkit newer than
 * itself, so this one takes only the parts that do not depend on the toolkit's version. */
#pragma once
#pragma clang system_header

#define __CUDACC__
#define __CUDACC_RTC__
#define CUDA_VERSION 11000
#define HUGE_VAL __builtin_huge_val()
#define HUGE_VALF __builtin_huge_valf()

#define __global__ __attribute__((global))
#define __device__ __attribute__((device))
#define __host__ __attribute__((host))
#define __shared__ __attribute__((shared))
#define __constant__ __attribute__((constant))
#define __grid_constant__
#define __forceinline__ inline __attribute__((always_inline))
#define __noinline__ __attribute__((noinline))
#define __align__(bytes) __attribute__((aligned(bytes)))
#define __launch_bounds__(...) __attribute__((launch_bounds(__VA_ARGS__)))

#define PRELUDE_VECTORS(name, type)                                                                \
    struct name##2                                                                                 \
    {                                                                                              \
        type x, y;                                                                                 \
    };                                                                                             \
    struct name##3                                                                                 \
    {                                                                                              \
        type x, y, z;                                                                              \
    };                                                                                             \
    struct name##4                                                                                 \
    {                                                                                              \
        type x, y, z, w;                                                                           \
    };                                                                                             \
    __device__ name##2 make_##name##2(type, type);                                                 \
    __device__ name##3 make_##name##3(type, type, type);                                           \
    __device__ name##4 make_##name##4(type, type, type, type)
PRELUDE_VECTORS(int, int);
PRELUDE_VECTORS(uint, unsigned);
PRELUDE_VECTORS(float, float);
PRELUDE_VECTORS(double, double);

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include <__clang_cuda_builtin_vars.h>
#include <__clang_cuda_libdevice_declares.h>

#include <__clang_cuda_device_functions.h>
#include <__clang_cuda_math.h>

extern "C" __device__ int printf(const char *format, ...);
extern "C" __device__ void __assertfail(const char *, const char *, unsigned, const char *, size_t);
__device__ void __nanosleep(unsigned nanoseconds);
__device__ unsigned __activemask();
__device__ int __all_sync(unsigned mask, int predicate);
__device__ int __any_sync(unsigned mask, int predicate);
__device__ int __uni_sync(unsigned mask, int predicate);
template <typename T> __device__ unsigned __match_any_sync(unsigned mask, T value);
template <typename T> __device__ unsigned __match_all_sync(unsigned mask, T value, int *same);
template <typename T> __device__ T __reduce_add_sync(unsigned mask, T value);
template <typename T> __device__ T __reduce_min_sync(unsigned mask, T value);
template <typename T> __device__ T __reduce_max_sync(unsigned mask, T value);
template <typename T> __device__ T __reduce_or_sync(unsigned mask, T value);
template <typename T> __device__ T __ldcg(const T *address);
template <typename T, typename U> __device__ T atomicSub(T *address, U value);
__device__ void __syncwarp(unsigned mask = ~0U);
__device__ unsigned __ballot_sync(unsigned mask, int predicate);
template <typename T> __device__ T __ldg(const T *address);
template <typename T> __device__ T __shfl_sync(unsigned mask, T value, int lane, int width = 32);
template <typename T> __device__ T __shfl_up_sync(unsigned mask, T value, int by, int width = 32);
template <typename T> __device__ T __shfl_down_sync(unsigned mask, T value, int by, int width = 32);
template <typename T> __device__ T __shfl_xor_sync(unsigned mask, T value, int by, int width = 32);
template <typename T, typename U> __device__ T atomicAdd(T *address, U value);
template <typename T, typename U> __device__ T atomicAdd_block(T *address, U value);
template <typename T, typename U> __device__ T atomicMin(T *address, U value);
template <typename T, typename U> __device__ T atomicMax(T *address, U value);
template <typename T, typename U> __device__ T atomicOr(T *address, U value);
template <typename T, typename U> __device__ T atomicExch(T *address, U value);
template <typename T, typename U, typename V> __device__ T atomicCAS(T *address, U old, V value);
