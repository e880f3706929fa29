/* A kernel that shares no physics, at order 2, in two passes: the first leaves the right-hand side
 * in the scratch array. Each thread of the second takes LAYERS cells. */
#include "lockstep_kernel.h"

#ifndef LAYERS
#define LAYERS 1
#endif

LOCKSTEP_KERNEL(LOCKSTEP_SCRATCH, {"rates", {8, 4, 2}, {1, 1, 1}, 0},
                {"advance", {16, 2, 1}, {1, 1, LAYERS}, 0});

struct stencil {
    const scalar *centre, *h;
    long long field, step[3];

    __device__ scalar at(int f, long long offset = 0) const
    {
        return centre[f * field + offset];
    }
    __device__ scalar d(int f, int i) const
    {
        return (at(f, step[i]) - at(f, -step[i])) / (2 * h[i]);
    }
    __device__ scalar dd(int f, int i, int j) const
    {
        long long a = step[i], b = step[j];
        if (i == j)
            return (at(f, a) - 2 * at(f) + at(f, -a)) / (h[i] * h[i]);
        return (at(f, a + b) - at(f, a - b) - at(f, b - a) + at(f, -a - b)) / (4 * h[i] * h[j]);
    }
    __device__ scalar laplace(int f) const
    {
        return dd(f, 0, 0) + dd(f, 1, 1) + dd(f, 2, 2);
    }
    __device__ scalar grad_div(int v, int i) const
    {
        return dd(v, i, 0) + dd(v + 1, i, 1) + dd(v + 2, i, 2);
    }
    __device__ scalar advect(int f) const
    {
        return at(FIELD_UX) * d(f, 0) + at(FIELD_UY) * d(f, 1) + at(FIELD_UZ) * d(f, 2);
    }
};

static __device__ bool find_cell(const lockstep_launch &launch, int layers, int layer,
                                 long long *at)
{
    int x = launch.low[0] + blockIdx.x * blockDim.x + threadIdx.x;
    int y = launch.low[1] + blockIdx.y * blockDim.y + threadIdx.y;
    int z = launch.low[2] + (blockIdx.z * blockDim.z + threadIdx.z) * layers + layer;
    *at = lockstep_index(launch, 0, x, y, z);
    return x < launch.high[0] && y < launch.high[1] && z < launch.high[2];
}

extern "C" __global__ void rates(const lockstep_launch launch)
{
    long long at = 0;
    if (!find_cell(launch, 1, 0, &at))
        return;
    const lockstep_parameters &p = launch.parameters;
    const int U = FIELD_UX, A = FIELD_AX, LNRHO = FIELD_LNRHO, S = FIELD_SS;
    stencil f = {
        launch.in + at, p.spacing, launch.stride_field, {1, launch.stride_y, launch.stride_z}};
    scalar *rate = launch.scratch + at;

    scalar rho = exp(f.at(LNRHO)), div_u = f.d(U, 0) + f.d(U + 1, 1) + f.d(U + 2, 2);
    scalar cs2 =
        p.cs0 * p.cs0 * exp(p.gamma * f.at(S) / p.cp + (p.gamma - 1) * (f.at(LNRHO) - log(p.rho0)));
    scalar b[3], j[3];
    for (int i = 0; i < 3; i++) {
        b[i] = f.d(A + (i + 2) % 3, (i + 1) % 3) - f.d(A + (i + 1) % 3, (i + 2) % 3);
        j[i] = (f.grad_div(A, i) - f.laplace(A + i)) / p.mu0;
    }
    scalar heat = p.heating - p.cooling + p.zeta * rho * div_u * div_u;
    scalar conduction = p.gamma * f.laplace(S) / p.cp + (p.gamma - 1) * f.laplace(LNRHO);
    for (int i = 0; i < 3; i++) {
        int m = (i + 1) % 3, n = (i + 2) % 3;
        scalar viscous = f.laplace(U + i) + f.grad_div(U, i) / 3;
        for (int k = 0; k < 3; k++) {
            scalar strain = (f.d(U + i, k) + f.d(U + k, i)) / 2 - (i == k ? div_u / 3 : 0);
            viscous += 2 * strain * f.d(LNRHO, k);
            heat += 2 * rho * p.nu * strain * strain;
        }
        scalar grad_lnt = p.gamma * f.d(S, i) / p.cp + (p.gamma - 1) * f.d(LNRHO, i);
        conduction += grad_lnt * grad_lnt;
        heat += p.eta * p.mu0 * j[i] * j[i];
        rate[(U + i) * f.field] = -f.advect(U + i) - cs2 * (f.d(S, i) / p.cp + f.d(LNRHO, i)) +
                                  (j[m] * b[n] - j[n] * b[m]) / rho + p.nu * viscous +
                                  p.zeta * f.grad_div(U, i);
        rate[(A + i) * f.field] =
            f.at(U + m) * b[n] - f.at(U + n) * b[m] + p.eta * f.laplace(A + i);
    }
    rate[LNRHO * f.field] = -f.advect(LNRHO) - div_u;
    rate[S * f.field] =
        -f.advect(S) + (heat * (p.gamma - 1) * p.cp / cs2 + p.conductivity * conduction) / rho;
}

extern "C" __global__ void advance(const lockstep_launch launch)
{
    const lockstep_parameters &p = launch.parameters;
    long long at = 0;
    for (int layer = 0; find_cell(launch, LAYERS, layer, &at) && layer < LAYERS; layer++) {
        for (int field = 0; field < FIELD_COUNT; field++, at += launch.stride_field) {
            launch.w[at] = launch.scratch[at] + (launch.substep ? p.alpha * launch.w[at] : 0);
            launch.out[at] = launch.in[at] + p.beta * p.dt * launch.w[at];
        }
    }
}
