/* The kernels that measure a GPU's peaks. Both take one thread for each 16 bytes of an array. */
#include "core/physics/scalar.h"

enum { LANES = 16 / sizeof(scalar), CHAINS = 8 };

struct __align__(16) packet
{
    scalar of[LANES];
};

extern "C" __global__ void stream(packet *array)
{
    packet &mine = array[(unsigned long long)blockIdx.x * blockDim.x + threadIdx.x];
    packet values = mine;
#pragma unroll
    for (int lane = 0; lane < LANES; lane++)
        values.of[lane] += 1;
    mine = values;
}

/* Does `operations`, a multiple of CHAINS, in each thread. */
extern "C" __global__ void multiply_add(packet *array, int operations)
{
    const scalar half = (scalar)0.5;
    scalar sums[CHAINS], total = 0;
#pragma unroll
    for (int chain = 0; chain < CHAINS; chain++)
        sums[chain] = (scalar)(threadIdx.x + chain);
#pragma unroll 16
    for (int done = 0; done < operations; done += CHAINS) {
#pragma unroll
        for (int chain = 0; chain < CHAINS; chain++)
            sums[chain] = fma(sums[chain], half, half);
    }
#pragma unroll
    for (int chain = 0; chain < CHAINS; chain++)
        total += sums[chain];
    array[(unsigned long long)blockIdx.x * blockDim.x + threadIdx.x].of[0] = total;
}
