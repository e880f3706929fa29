/* mbarriers, bulk copies, clusters and wide atomics. Each kernel is sound unless `fault` picks a
 * mistake. */
#ifndef __clang__ /* the linter compiles for no GPU that has these */
#define KERNEL extern "C" __global__ void
#define PTX(text, ...) asm volatile(text ::__VA_ARGS__ : "memory")

typedef unsigned long long mbarrier;

static __device__ unsigned at(const void *pointer)
{
    return (unsigned)__cvta_generic_to_shared(pointer);
}

static __device__ void init(mbarrier *barrier, int count)
{
    if (threadIdx.x == 0)
        PTX("mbarrier.init.shared.b64 [%0], %1; fence.mbarrier_init.release.cluster;",
            "r"(at(barrier)), "r"(count));
}

static __device__ void arrive(mbarrier *barrier)
{
    PTX("mbarrier.arrive.b64 _, [%0];", "l"(barrier));
}

static __device__ void wait(mbarrier *barrier, int parity)
{
    PTX("{ .reg .pred over; again: mbarrier.try_wait.parity.shared.b64 over, [%0], %1;"
        "@!over bra again; }",
        "r"(at(barrier)), "r"(parity));
}

static __device__ void cluster_sync()
{
    asm volatile("barrier.cluster.arrive; barrier.cluster.wait;" ::: "memory");
}

KERNEL phases(int fault, const int *in, int *out)
{
    __shared__ mbarrier barrier;
    __shared__ int tile[64];
    int t = threadIdx.x, value = in[t];
    init(&barrier, fault == 1 ? 65 : 64);
    if (fault != 2)
        __syncthreads();
    for (int round = 0; round < 3; round++) {
        tile[t] = value;
        if (fault == 3)
            PTX("mbarrier.arrive.relaxed.cta.b64 _, [%0];", "l"(&barrier));
        else
            arrive(&barrier);
        wait(&barrier, 0);
        value = tile[63 - t];
        arrive(&barrier);
        wait(&barrier, 1);
    }
    out[t] = value;
}

KERNEL tokens(int fault, const int *in, int *out)
{
    __shared__ mbarrier barrier;
    init(&barrier, 5);
    if (threadIdx.x == 0) {
        mbarrier state;
        int pending, over;
        asm volatile("mbarrier.arrive_drop.noComplete.shared.b64 %0, [%2], %3;"
                     "mbarrier.pending_count.b64 %1, %0;"
                     : "=l"(state), "=r"(pending)
                     : "r"(at(&barrier)), "r"(fault ? 4 + fault : 4));
        assert(pending == 5);
        for (int arrivals = 0; arrivals < 2; arrivals++) {
            asm volatile(
                "{ .reg .pred p; mbarrier.test_wait.b64 p, [%1], %2; selp.b32 %0, 1, 0, p; }"
                : "=r"(over)
                : "l"(&barrier), "l"(state));
            assert(over == arrivals);
            arrive(&barrier);
        }
        wait(&barrier, 1);
    }
    out[threadIdx.x] = in[63 - threadIdx.x];
}

KERNEL copies(int fault, const int *in, int *out)
{
    __shared__ mbarrier barrier;
    __shared__ int tile[64];
    int t = threadIdx.x;
    init(&barrier, 64);
    __syncthreads();
    PTX("cp.async.ca.shared.global [%0], [%1], 4;", "r"(at(tile + t)), "l"(in + t));
    PTX("cp.async.mbarrier.arrive.noinc.shared.b64 [%0];", "r"(at(&barrier)));
    __syncthreads();
    if (!fault)
        wait(&barrier, 0);
    out[t] = tile[63 - t];
}

KERNEL bulk(int fault, const int *in, int *out)
{
    __shared__ mbarrier barrier;
    __shared__ __align__(16) int tile[64], turned[64];
    int t = threadIdx.x;
    init(&barrier, 1);
    __syncthreads();
    if (t == 0) {
        PTX("mbarrier.arrive.expect_tx.shared.b64 _, [%0], %1;", "r"(at(&barrier)),
            "r"(fault == 1 ? 272 : 256));
        PTX("cp.async.bulk.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1], 256, "
            "[%2];",
            "r"(at(tile)), "l"(in + (fault == 2)), "r"(at(&barrier)));
    }
    if (fault != 3 || t < 32)
        wait(&barrier, 0);
    turned[t] = tile[63 - t];
    asm volatile("fence.proxy.async;" ::: "memory");
    __syncthreads();
    if (t == 0) {
        PTX("cp.async.bulk.global.shared::cta.bulk_group [%0], [%1], 256; "
            "cp.async.bulk.commit_group;",
            "l"(out), "r"(at(turned)));
        if (fault != 4)
            asm volatile("cp.async.bulk.wait_group.read 0;" ::: "memory");
        *(volatile int *)turned = 0;
    }
}

/* Both warps add to all of the output. */
KERNEL reductions(int fault, const int *in, int *out)
{
    __shared__ __align__(16) int parts[2][64];
    int t = threadIdx.x;
    out[t] = 1;
    parts[0][t] = in[63 - t] + 4;
    parts[1][t] = -5;
    asm volatile("fence.proxy.async;" ::: "memory");
    __syncthreads();
    if (t % 32 == 0)
        PTX("cp.reduce.async.bulk.global.shared::cta.bulk_group.add.s32 [%0], [%1], 256;"
            "cp.async.bulk.commit_group; cp.async.bulk.wait_group 0;",
            "l"(out), "r"(at(parts[t / 32])));
    if (fault && t == 40)
        out[3] = -1;
}

__device__ float4 sums;
__device__ __int128 wide;

KERNEL wide_atomics(int, const int *in, int *out)
{
    const __int128 step = ((__int128)3 << 64) + 1;
    float4 old = atomicAdd(&sums, make_float4(1, 2, 3, 4));
    assert(old.w == 4 * old.x && old.x < 64);
    for (__int128 guess = 0, seen; (seen = atomicCAS(&wide, guess, guess + step)) != guess;)
        guess = seen;
    __syncthreads();
    assert(sums.x == 64 && sums.y == 128 && sums.z == 192 && sums.w == 256);
    if (threadIdx.x == 0) {
        assert(atomicCAS(&wide, (__int128)64, (__int128)0) == 64 * step);
        assert(atomicExch(&wide, step) == 64 * step && wide == step);
    }
    out[threadIdx.x] = in[63 - threadIdx.x];
}

KERNEL __cluster_dims__(1, 2, 1) neighbours(int fault, const int *in, int *out)
{
    __shared__ int tile[64];
    int t = threadIdx.x, rank = __clusterRelativeBlockRank();
    assert(rank == blockIdx.y % 2 && __clusterIdx().y == blockIdx.y / 2 &&
           __clusterSizeInBlocks() == 2 && __clusterGridDimInClusters().y == gridDim.y / 2);
    tile[t] = in[t] + rank;
    if (fault == 1)
        asm volatile("barrier.cluster.arrive.relaxed; barrier.cluster.wait;" ::: "memory");
    else
        cluster_sync();
    const int *theirs = (int *)__cluster_map_shared_rank(tile, fault == 2 ? 2 : 1 - rank);
    assert(__cluster_query_shared_rank(theirs) == 1 - rank);
    int value = theirs[63 - t] - (1 - rank);
    if (fault != 3)
        cluster_sync();
    assert(value == in[63 - t]);
    if (blockIdx.x == 1 && blockIdx.y == 3)
        out[t] = value;
}

KERNEL __cluster_dims__(1, 2, 1) handover(int fault, const int *in, int *out)
{
    __shared__ mbarrier barrier;
    __shared__ __align__(16) int sent[64], received[64];
    int t = threadIdx.x, other = 1 - __clusterRelativeBlockRank();
    init(&barrier, 1);
    sent[t] = in[t];
    asm volatile("fence.proxy.async;" ::: "memory");
    cluster_sync();
    if (t == 0)
        PTX("{ .reg .b32 to, bar; mapa.shared::cluster.u32 to, %0, %3;"
            "mapa.shared::cluster.u32 bar, %2, %3;"
            "mbarrier.arrive.expect_tx.release.cluster.shared::cluster.b64 _, [bar], 256;"
            "cp.async.bulk.shared::cluster.shared::cta.mbarrier::complete_tx::bytes [to], [%1], "
            "256, [bar]; }",
            "r"(at(received)), "r"(at(sent)), "r"(at(&barrier)), "r"(other));
    if (!fault)
        wait(&barrier, 0);
    cluster_sync();
    *(volatile int *)&sent[t] = 0;
    if (blockIdx.x == 1 && blockIdx.y == 3)
        out[t] = received[63 - t];
}
#endif
