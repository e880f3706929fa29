/* NVIDIA's cooperative groups, which use special registers and rare PTX. */
#ifndef __clang__ /* the linter lacks NVIDIA's headers */
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>

namespace cg = cooperative_groups;

extern "C" __global__ void groups(unsigned *finished, int *zeros)
{
    cg::thread_block block = cg::this_thread_block();
    auto two_warps = cg::tiled_partition<64>(block);
    int rank = two_warps.thread_rank() + zeros[0];
    assert(cg::reduce(two_warps, rank, cg::plus<int>()) == 63 * 32);
    if (rank % 3 == 0) {
        cg::coalesced_group active = cg::coalesced_threads();
        assert(active.shfl(rank, 1) == active.shfl(rank, 0) + 3);
    }
    block.sync();
    atomicAdd(finished, 1);
}
#endif
