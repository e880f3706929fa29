/* The warp-wide instructions on matrices. Fragments are laid out as the PTX ISA's tables say. */
#ifndef __clang__ /* the linter lacks NVIDIA's headers */
#include <cuda_bf16.h>
#include <cuda_fp16.h>
#include <mma.h>

using namespace nvcuda::wmma;

#define KERNEL(name) extern "C" __global__ void name(unsigned *finished, double *scratch)
#define LANE (int)(threadIdx.x % 32)
#define GROUP (LANE / 4)
#define MEMBER (LANE % 4)

/* Small whole numbers, so that every format holds them and every order of summing agrees. */
__device__ int a_at(int row, int k)
{
    return (5 * row + 3 * k + row * k) % 11 - 5;
}

__device__ int b_at(int k, int column)
{
    return (7 * k + 2 * column + k * k * column) % 13 - 6;
}

__device__ int d_at(int row, int column, int depth)
{
    int sum = 8 * row + column;
    for (int k = 0; k < depth; k++)
        sum += a_at(row, k) * b_at(k, column);
    return sum;
}

/* Element i of a lane's accumulator; of C if the depth is 0. */
__device__ int own(int i, int depth)
{
    return d_at(GROUP + (i >= 2 ? 8 : 0), 2 * MEMBER + (i & 1), depth);
}

#define FOUR(letter, x) letter(x[0]), letter(x[1]), letter(x[2]), letter(x[3])
#define SUM "{%0, %1, %2, %3}"
#define MMA(shape, types) "mma.sync.aligned." shape ".row.col." types " "

template <class T> struct accumulator_of {
    T c[4] = {T(own(0, 0)), T(own(1, 0)), T(own(2, 0)), T(own(3, 0))};

    __device__ bool holds(int depth, int count = 4) const
    {
        bool all = true;
        for (int i = 0; i < count; i++)
            all &= c[i] == own(i, depth);
        return all;
    }
};

KERNEL(double_products)
{
    double a[8], b[4];
    for (int i = 0; i < 8; i++)
        a[i] = i % 2 ? a_at(GROUP + 8, 2 * i - 2 + MEMBER) : a_at(GROUP, 2 * i + MEMBER);
    for (int i = 0; i < 4; i++)
        b[i] = b_at(MEMBER + 4 * i, GROUP);
    accumulator_of<double> small, k4, k8, k16;
    asm(MMA("m8n8k4", "f64.f64.f64.f64") "{%0, %1}, {%2}, {%3}, {%0, %1};"
        : "+d"(small.c[0]), "+d"(small.c[1])
        : "d"(a[0]), "d"(b[0]));
    asm(MMA("m16n8k4", "f64.f64.f64.f64") SUM ", {%4, %5}, {%6}, " SUM ";"
        : FOUR("+d", k4.c)
        : "d"(a[0]), "d"(a[1]), "d"(b[0]));
    asm(MMA("m16n8k8", "f64.f64.f64.f64") SUM ", {%4, %5, %6, %7}, {%8, %9}, " SUM ";"
        : FOUR("+d", k8.c)
        : FOUR("d", a), "d"(b[0]), "d"(b[1]));
    asm(MMA("m16n8k16", "f64.f64.f64.f64") SUM
        ", {%4, %5, %6, %7, %8, %9, %10, %11}, {%12, %13, %14, %15}, " SUM ";"
        : FOUR("+d", k16.c)
        : FOUR("d", a), FOUR("d", (a + 4)), FOUR("d", b));
    assert(small.holds(4, 2) && k4.holds(4) && k8.holds(8) && k16.holds(16));

    double low = 1, high = 1;
    asm(MMA("m8n8k4", "f64.f64.f64.f64.rp") "{%0, %1}, {%2}, {%2}, {%0, %1};"
        : "+d"(low), "+d"(high)
        : "d"(MEMBER ? 0 : 0x1p-40));
    assert(low == 1 + 0x1p-52 && high == low);
    atomicAdd(finished, 1);
}

__device__ unsigned pair(int low, int high)
{
    return __half_as_ushort(__half(low)) | __half_as_ushort(__half(high)) << 16;
}

KERNEL(narrow_products)
{
    unsigned a[4], b[2], a8[4] = {}, b8[2] = {};
    for (int i = 0; i < 4; i++) {
        int row = GROUP + i % 2 * 8, k = 2 * MEMBER + i / 2 * 8;
        a[i] = pair(a_at(row, k), a_at(row, k + 1));
        b[i / 2] = pair(b_at(k, GROUP), b_at(k + 1, GROUP));
        for (int byte = 0; byte < 4; byte++) {
            a8[i] |= (a_at(row, 2 * k + byte) & 0xffU) << 8 * byte;
            b8[i / 2] |= (b_at(2 * k + byte, GROUP) & 0xffU) << 8 * byte;
        }
    }
    accumulator_of<float> halves;
    accumulator_of<int> bytes;
    asm(MMA("m16n8k16", "f32.f16.f16.f32") SUM ", {%4, %5, %6, %7}, {%8, %9}, " SUM ";"
        : FOUR("+f", halves.c)
        : FOUR("r", a), "r"(b[0]), "r"(b[1]));
    asm(MMA("m16n8k32", "s32.s8.s8.s32") SUM ", {%4, %5, %6, %7}, {%8, %9}, " SUM ";"
        : FOUR("+r", bytes.c)
        : FOUR("r", a8), "r"(b8[0]), "r"(b8[1]));
    assert(halves.holds(16) && bytes.holds(32));
    __nv_bfloat162 x = __floats2bfloat162_rn(LANE, 2);
    assert(__high2float(__hfma2(x, x, x)) == 6 && __half2float(hsqrt(__half(LANE * LANE))) == LANE);
    atomicAdd(finished, 1);
}

KERNEL(fragments)
{
    __shared__ __align__(32) double a[4][10], b[4][8], c[8][8];
    a[MEMBER][GROUP] = a_at(GROUP, MEMBER);
    b[MEMBER][GROUP] = b_at(MEMBER, GROUP);
    for (int i = 0; i < 2; i++)
        c[GROUP][MEMBER + 4 * i] = d_at(GROUP, MEMBER + 4 * i, 0);
    __syncwarp();
    fragment<matrix_a, 8, 8, 4, double, col_major> left;
    fragment<matrix_b, 8, 8, 4, double, row_major> right;
    fragment<accumulator, 8, 8, 4, double> sum;
    load_matrix_sync(left, a[0], 10);
    load_matrix_sync(right, b[0], 8);
    load_matrix_sync(sum, c[0], 8, mem_row_major);
    mma_sync(sum, left, right, sum);
    store_matrix_sync(scratch, sum, 12, mem_col_major);
    __syncwarp();
    for (int row = MEMBER; row < 8; row += 4)
        assert(scratch[12 * GROUP + row] == d_at(row, GROUP, 4));
    atomicAdd(finished, 1);
}

KERNEL(tiles)
{
    __shared__ __align__(16) unsigned short from[32][8], to[32][8];
    for (int i = 0; i < 8; i++)
        from[LANE][i] = 8 * LANE + i;
    unsigned r[4], turned, leader, elected;
    asm volatile("ldmatrix.sync.aligned.m8n8.x4.b16 " SUM ", [%4];"
                 : FOUR("=r", r)
                 : "l"(from[LANE])
                 : "memory");
    for (int tile = 0; tile < 4; tile++)
        assert(r[tile] == (64 * tile + 2 * LANE) * 0x10001 + 0x10000);
    asm volatile("stmatrix.sync.aligned.m8n8.x4.trans.b16 [%4], " SUM ";"
                 :
                 : FOUR("r", r), "l"(to[LANE])
                 : "memory");
    for (int i = 0; i < 8; i++)
        assert(to[LANE][i] == LANE / 8 * 64 + 8 * i + LANE % 8);
    asm("movmatrix.sync.aligned.m8n8.trans.b16 %0, %1;" : "=r"(turned) : "r"(r[0]));
    assert(turned == (16 * MEMBER + GROUP) * 0x10001 + 0x80000);
    if (LANE >= 4) {
        asm("{ .reg .pred p; elect.sync %0|p, 0xfffffff0; selp.u32 %1, 1, 0, p; }"
            : "=r"(leader), "=r"(elected));
        assert(__ballot_sync(0xfffffff0, elected) == 1U << leader);
    }
    atomicAdd(finished, 1);
}

/* `fault` chooses what goes wrong. */
extern "C" __global__ void faulty(int fault)
{
    __shared__ __align__(32) double c[8][8];
    fragment<accumulator, 8, 8, 4, double> sum;
    fill_fragment(sum, 1.0);
    if (fault == 0 && LANE == 7)
        return;
    store_matrix_sync(c[fault == 1] + (fault == 2), sum, fault == 3 ? 8 - LANE / 31 * 2 : 8,
                      mem_row_major);
    assert(c[7 - GROUP][0] == 1);
}
#endif
