// clang-format off
/* Kernels with one fault each. A comment names the kernel on the line that must be reported.
 * `data` holds 64 zeros and `fresh` has room for as many; `zero` is 0. */
#define KERNEL(name) extern "C" __global__ void name([[maybe_unused]] double *data, [[maybe_unused]] double *fresh, [[maybe_unused]] int zero)
#define T (int)threadIdx.x

__device__ __forceinline__ double neighbour(const double *cell)
{
    return cell[1]; // inlined
}

__device__ __forceinline__ double difference(const double *cell)
{
    return neighbour(cell) - cell[0]; // inlined_between
}

KERNEL(inlined)
{
    fresh[T] = difference(data + T); // inlined_outer
}

KERNEL(before_start)
{
    data[T - 1] = 1; // before_start
}

KERNEL(wild)
{
    *(double *)(size_t)(zero + 8) = 1; // wild
}

KERNEL(misaligned)
{
    fresh[T] = *(double *)((char *)data + zero + 4); // misaligned
}

KERNEL(misaligned_vector)
{
    *(double2 *)(fresh + 1) = make_double2(1, 2); // misaligned_vector
}

KERNEL(shared_overrun)
{
    __shared__ double first[64], second[64];
    first[T + 1] = 1; // shared_overrun
    second[T] = 2;
    __syncthreads();
    data[T] = first[zero + 1] + second[zero];
}

KERNEL(dynamic_overrun)
{
    extern __shared__ double tile[];
    tile[T] = 1; // dynamic_overrun
}

KERNEL(local_overrun)
{
    double own[8];
    for (int i = 0; i < 8; i++)
        own[i ^ zero] = i;
    data[T] = own[T]; // local_overrun
}

__constant__ double constant[4];

KERNEL(constant_write)
{
    *(volatile double *)(zero ? data : constant) = 1; // constant_write
}

KERNEL(global_unwritten)
{
    data[T] = fresh[T] + 1; // global_unwritten
}

KERNEL(shared_unwritten)
{
    __shared__ double tile[65];
    tile[T] = 1;
    __syncthreads();
    data[T] = tile[T + 1] + 1; // shared_unwritten
}

KERNEL(local_unwritten)
{
    double own[8];
    own[zero] = 1;
    data[T] = own[T % 8] + 1; // local_unwritten
}

KERNEL(race_in_warp)
{
    __shared__ double tile[64];
    tile[T] = T; // race_in_warp_other
    data[T] = tile[T ^ (zero + 1)]; // race_in_warp
}

KERNEL(race_despite_syncwarp)
{
    __shared__ double tile[64];
    tile[T] = 0;
    __syncthreads();
    data[T] = tile[T ^ 32]; __syncwarp(); tile[T] = T; // race_despite_syncwarp
}

KERNEL(race_outside_mask)
{
    __shared__ double tile[64];
    tile[T] = T;
    __syncwarp(T % 32 < 16 ? 0xffff : 0xffff0000);
    data[T] = tile[T ^ 16]; // race_outside_mask
}

KERNEL(race_of_writes)
{
    [[maybe_unused]] __shared__ volatile int winner;
    winner = T; // race_of_writes
}

KERNEL(race_after_many_reads)
{
    __shared__ volatile double value;
    if (T == 0)
        value = 1;
    __syncthreads();
    data[T] = value;
    if (T == 31)
        value = 2; // race_after_many_reads
}

KERNEL(early_exit)
{
    if (T >= 40)
        return;
    __syncthreads(); // early_exit
}

KERNEL(split_barrier)
{
    if (T < 32) {
        asm volatile("bar.sync 0; // one"); // split_barrier_other
        data[T] = 1;
    } else {
        asm volatile("bar.sync 0; // two"); // split_barrier_other
    }
}

KERNEL(deadlock)
{
    if (T % 2)
        __syncwarp(); // deadlock
    __syncthreads();
}

KERNEL(wrong_mask)
{
    data[T] = __shfl_sync(0xffff, T, 0); // wrong_mask
}

KERNEL(endless)
{
    while (*(volatile double *)data == 0); // endless
}

KERNEL(endless_with_barriers)
{
    while (__syncthreads_or(T == zero)); // endless_with_barriers
}

__device__ __noinline__ double descend(double *data, int depth)
{
    return depth < 0 ? 0 : *data / descend(data, depth + 1);
}

KERNEL(recursion)
{
    data[T] = descend(data, zero); // recursion
}

KERNEL(bad_call)
{
    ((void (*)(double *))data)(data); // bad_call
}

KERNEL(trapped)
{
    if (T == 33)
        __trap(); // trapped
}

KERNEL(asserted)
{
    if (T == 5)
        __assertfail("T != 5", "mine.cu", 12, "asserted", 1); // asserted
}

KERNEL(partly_run)
{
    if (zero)
        fresh[T] = difference(data + zero); // never_run
    else
        *(volatile double *)&data[T] = 2; // always_run
}

KERNEL(far_apart)
{
    fresh[T + (1ULL << 28)] = data[T];
    fresh[T + (1ULL << 32)] = fresh[T + (1ULL << 28) + zero] + 1;
}

KERNEL(square)
{
    data[T / 4 * 8 + T % 4 + zero] = 1; // square
}
