/* Kernels that use what kernel authors use. Each asserts its own results, and counts the threads
 * that got to its end. */
#ifdef __CUDACC_RTC__
#define assert(condition)                                                                          \
    ((condition) ? (void)0 : __assertfail(#condition, __FILE__, __LINE__, "", 1))
#else
#include <cassert>
#endif

#define KERNEL(name)                                                                               \
    extern "C" __global__ void name(unsigned *finished, [[maybe_unused]] unsigned *scratch)
#define FINISH atomicAdd(finished, 1)

constexpr unsigned ALL = 0xffffffff;

KERNEL(indices)
{
    unsigned thread = (threadIdx.z * blockDim.y + threadIdx.y) * blockDim.x + threadIdx.x;
    unsigned block = (blockIdx.z * gridDim.y + blockIdx.y) * gridDim.x + blockIdx.x, lane, below;
    asm("mov.u32 %0, %%laneid; mov.u32 %1, %%lanemask_lt;" : "=r"(lane), "=r"(below));
    assert(lane == thread % warpSize && below == (1u << lane) - 1);
    assert(threadIdx.z < blockDim.z && blockIdx.z < gridDim.z && blockIdx.y < gridDim.y);
    assert(atomicAdd(&scratch[block * blockDim.x * blockDim.y * blockDim.z + thread], 1) == 0);
    FINISH;
}

KERNEL(shared_memory)
{
    __shared__ double tile[96];
    __shared__ char bytes[96];
    extern __shared__ int sums[];
    int t = threadIdx.x;
    tile[t] = t + blockIdx.x;
    bytes[t] = -t;
    sums[t] = t;
    __syncthreads();
    assert(tile[95 - t] == 95 - t + blockIdx.x && (signed char)bytes[t ^ 1] == -(t ^ 1));
    for (int half = 64; half; half /= 2) {
        if (t < half && t + half < 96)
            sums[t] += sums[t + half];
        __syncthreads();
    }
    assert(sums[0] == 95 * 48);
    assert(__syncthreads_count(t % 3 == 0) == 32);
    assert(__syncthreads_or(t == 70) && !__syncthreads_and(t != 70) && __syncthreads_and(1));
    atomicMax(&sums[0], 5000 + t);
    __syncthreads();
    assert(sums[0] == 5095);
    FINISH;
}

KERNEL(named_barriers)
{
    __shared__ int mail[32];
    int lane = threadIdx.x % 32;
    if (threadIdx.x >= 64) {
        mail[lane] = 3 * lane;
        asm volatile("bar.arrive 3, 64;" ::: "memory");
    } else if (threadIdx.x < 32) {
        asm volatile("bar.sync 3, 64;" ::: "memory");
        assert(mail[31 - lane] == 3 * (31 - lane));
    }
    FINISH;
}

KERNEL(shuffles)
{
    int lane = threadIdx.x % 32;
    assert(__shfl_sync(ALL, lane, 37) == 5 && __shfl_sync(ALL, lane, 2, 8) == (lane & 24) + 2);
    assert(__shfl_up_sync(ALL, lane, 3, 16) == (lane % 16 < 3 ? lane : lane - 3));
    assert(__shfl_down_sync(ALL, lane, 3, 8) == (lane % 8 > 4 ? lane : lane + 3));
    assert(__shfl_xor_sync(ALL, 0.1 * lane, 5) == 0.1 * (lane ^ 5));
    assert(__shfl_xor_sync(ALL, lane, 8, 8) == (lane & 8 ? lane ^ 8 : lane));
    assert(__shfl_sync(lane < 16 ? 0xffff : 0xffff0000, lane, 1, 16) == (lane & 16) + 1);
    int got; /* lanes may meet from different instructions */
    if (lane % 2)
        asm volatile("shfl.sync.bfly.b32 %0, %1, 1, 31, -1; // odd" : "=r"(got) : "r"(-lane));
    else
        asm volatile("shfl.sync.bfly.b32 %0, %1, 1, 31, -1; // even" : "=r"(got) : "r"(lane));
    assert(got == (lane % 2 ? lane - 1 : -lane - 1));
    FINISH;
}

KERNEL(votes)
{
    __shared__ int row[96];
    int lane = threadIdx.x % 32, same;
    assert(__ballot_sync(ALL, lane % 4 == 1) == 0x22222222);
    assert(__any_sync(ALL, lane == 9) && !__all_sync(ALL, lane != 9) && !__uni_sync(ALL, lane));
    assert(__uni_sync(ALL, lane > 40) && __all_sync(ALL, lane < 40));
    assert(__match_any_sync(ALL, (long long)(lane / 8) << 40) == 0xffu << (lane & 24));
    assert(__match_all_sync(ALL, lane, &same) == 0 && !same);
    assert(__match_all_sync(ALL, 7, &same) == ALL && same);
#if __CUDA_ARCH__ >= 800
    assert(__reduce_add_sync(ALL, lane) == 496 && __reduce_min_sync(ALL, 3 - lane) == -28);
    assert(__reduce_or_sync(ALL, lane) == 31 && __reduce_max_sync(ALL, 3u - lane) == ALL);
#endif
    row[threadIdx.x] = lane;
    __syncwarp();
    assert(row[threadIdx.x ^ 7] == (lane ^ 7));
    FINISH;
    if (lane >= 20)
        return;
    assert(__ballot_sync(ALL, 1) == 0xfffff);
    if (lane < 4)
        assert(__activemask() == 0xf);
}

/* Needs each lane, and each warp, to get its turn while others spin. */
KERNEL(spin_lock)
{
    if (threadIdx.x % 16 != 0 && threadIdx.x != 95) {
        FINISH;
        return;
    }
    while (atomicCAS(&scratch[0], 0, 1) != 0)
        ;
    __threadfence();
    assert(atomicAdd(&scratch[9], 1) == 0);
    FINISH;
    atomicSub(&scratch[9], 1);
    __threadfence();
    atomicExch(&scratch[0], 0);
    if (threadIdx.x == 95 || threadIdx.x == 0)
        atomicAdd(&scratch[1 + blockIdx.x], 1);
    while (atomicAdd(&scratch[1 + blockIdx.x], 0) < 2)
        __nanosleep(10);
}

__constant__ double weights[4] = {0.5, 1.5, 2.5};
__device__ int table[3][2] = {{1}, {3, 4}, {5, 6}};
__device__ int *middle = &table[1][1];

KERNEL(variables)
{
    int t = threadIdx.x, own[40];
    assert(weights[t % 4] == (t % 4 == 3 ? 0 : t % 4 + 0.5));
    assert(*middle == 4 && table[t % 3][0] == t % 3 * 2 + 1 && table[0][1] == 0);
    for (int i = 0; i < 40; i++)
        own[(i + t) % 40] = i;
    assert(own[(t + 17 + scratch[0]) % 40] == 17);
    uint4 *wide = (uint4 *)scratch + 1 + blockIdx.x * blockDim.x;
    wide[t] = make_uint4(t, t + 1, t + 2, t + 3);
    __syncthreads();
    uint2 pair = __ldcg((uint2 *)&wide[t ^ 1] + 1);
    assert(pair.x == (t ^ 1) + 2U && pair.y == (t ^ 1) + 3U && __ldg(scratch + t % 4) == 0);
    FINISH;
}

struct triple {
    char tag;
    double values[3];
};

__device__ __noinline__ triple scale(triple in, const double *factor)
{
    for (double &value : in.values)
        value *= *factor;
    return in;
}

__device__ __noinline__ int fibonacci(int n)
{
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

__device__ __noinline__ int exchange(int value)
{
    __shared__ int slots[96];
    slots[threadIdx.x] = value;
    __syncthreads();
    return slots[95 - threadIdx.x];
}

__device__ __noinline__ int twice(int n)
{
    return 2 * n;
}

__device__ int (*functions[])(int) = {fibonacci, twice};

KERNEL(calls)
{
    int t = threadIdx.x;
    double factor = t;
    triple scaled = scale({'x', {1, 2, 3}}, t % 2 ? &factor : &weights[0]);
    assert(scaled.tag == 'x' && scaled.values[2] == (t % 2 ? 3 * t : 1.5));
    const int expected[] = {0, 1, 1, 2, 3, 5, 8, 13, 21};
    assert(functions[t % 2](t % 9) == (t % 2 ? t % 9 * 2 : expected[t % 9]));
    assert(exchange(t) == 95 - t);
    int chosen;
    asm("{ list: .branchtargets one, two; brx.idx %1, list;\n"
        "one: mov.u32 %0, 10; bra done; two: mov.u32 %0, 20; done: }"
        : "=r"(chosen)
        : "r"(t % 2));
    assert(chosen == 10 + t % 2 * 10);
    FINISH;
}

KERNEL(printing)
{
    if (threadIdx.x == 1 && blockIdx.x == 0)
        printf("%d|%5.2f|%-4s|%llx|%c|%hd|%%|%*u|%e\n", -3, 2.5f, "ab", 1ull << 40, 'z', (short)-2,
               3, 7u, 1e-3);
    FINISH;
}
