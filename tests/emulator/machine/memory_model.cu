// clang-format off
/* Kernels for the checks of races and of values never written. Each runs in 4 blocks of 64 threads.
 * `data` holds 1024 zeros and `fresh` has room for as many. A `flaw` of 0 makes a kernel right, and
 * each other one is a mistake. A comment names the kernel on a line that must be reported. */
#define KERNEL(name) extern "C" __global__ void name([[maybe_unused]] int *data, [[maybe_unused]] int *fresh, [[maybe_unused]] int flaw)
#define T (int)threadIdx.x
#define B (int)blockIdx.x
#define G (B * 64 + T)

__device__ int flag, lock;
__device__ unsigned done;

KERNEL(sum)
{
    if (flaw == 0)
        atomicAdd(data, 1);
    else if ((flaw == 1 && T == 0) || (flaw == 2 && B == 0 && T % 32 == 0) || (flaw == 3 && G < 2))
        data[0] += 1; // sum
}

KERNEL(scoped_sum)
{
    atomicAdd_block(data + (flaw ? 0 : B), 1); // scoped_sum
}

KERNEL(neighbour)
{
    data[G] = G + 1; // neighbour
    if (flaw == 1)
        __syncwarp();
    else
        __syncthreads();
    fresh[G] = data[G ^ (flaw == 2 ? 64 : 32)];
}

KERNEL(bytes)
{
    ((char *)data)[G] = (char)G; // bytes
    if (flaw && G == 255)
        fresh[0] = data[0];
}

KERNEL(same_value)
{
    data[T / 2] = T / 2 + 1 + (flaw == 1 ? B : flaw == 2 ? T % 2 : 0); // same_value
    __syncthreads();
    fresh[G] = data[31 - T / 2];
}

KERNEL(cleared_too_late)
{
    if (G == 0)
        data[flaw ? 0 : 1] = 7; // cleared_too_late
    if (T == 0)
        atomicAdd(data, 1);
}

KERNEL(read_only_cache)
{
    data[G + (flaw ? 0 : 256)] = __ldg(data + G) + 1; // read_only_cache
}

KERNEL(last_block)
{
    __shared__ bool last;
    data[G] = G + 1; // last_block
    if (flaw == 2)
        __threadfence_block();
    else if (flaw != 1 && (flaw != 4 || T == 0))
        __threadfence();
    __syncthreads();
    if (T == 0)
        last = atomicAdd(&done, 1) == 3;
    __syncthreads();
    if (!last)
        return;
    if (flaw != 3)
        __threadfence();
    fresh[T] = data[T] + data[T + 64] + data[T + 128] + data[T + 192];
    if (T == 0)
        done = 0;
}

/* Each block waits for the next one. */
KERNEL(volatile_flag)
{
    volatile int *flags = data + 512, *values = data;
    if (T != 0)
        return;
    while (B < 3 && flags[B + 1] == 0);
    values[B] = values[B + 1] + 1; // volatile_flag
    if (!flaw)
        __threadfence();
    flags[B] = 1;
}

KERNEL(release_acquire)
{
    if (B == 2) {
        data[T] = T + 1; // release_acquire
        __syncthreads();
        if (T == 0 && flaw == 1)
            asm volatile("st.relaxed.gpu.b32 [%0], 1;" :: "l"(&flag) : "memory");
        else if (T == 0)
            asm volatile("st.release.gpu.b32 [%0], 1;" :: "l"(&flag) : "memory");
        return;
    }
    for (int seen = T % 32; !seen;) // NOLINT(bugprone-infinite-loop): the assembly sets it
        if (flaw == 2)
            asm volatile("ld.relaxed.gpu.b32 %0, [%1];" : "=r"(seen) : "l"(&flag) : "memory");
        else
            asm volatile("ld.acquire.gpu.b32 %0, [%1];" : "=r"(seen) : "l"(&flag) : "memory");
    if (flaw != 3)
        __syncwarp();
    fresh[G] = data[T];
}

/* Without its fence, the first or the last block races only if it is not the first at the lock. */
KERNEL(global_lock)
{
    if (T % 16)
        return;
    while (atomicCAS(&lock, 0, 1));
    if (G != (flaw == 1 ? 0 : flaw == 2 ? 224 : -1))
        __threadfence();
    data[0] += 1; // global_lock
    if (flaw != 3)
        __threadfence();
    *(volatile int *)&lock = 0;
}

KERNEL(shared_lock)
{
    __shared__ int mutex, total;
    mutex = total = 0;
    __syncthreads();
    while (atomicCAS(&mutex, 0, 1));
    __threadfence_block();
    total += 1; // shared_lock
    if (!flaw)
        __threadfence_block();
    atomicExch(&mutex, 0);
    __syncthreads();
    data[G] = total;
}

KERNEL(swap_loop)
{
    int old = data[0], guess;
    do {
        guess = old;
        old = atomicCAS(data, guess, max(guess, G));
    } while (old != guess);
    if (flaw)
        fresh[G] = __ldcg(data); // swap_loop
}

KERNEL(ticket)
{
    if (flaw)
        data[G] = (int)atomicAdd(&done, 1); // ticket
    else
        atomicAdd(&flag, 1);
}

struct __align__(16) padded { double value; int tag; };
struct fields { unsigned low : 3, high : 9; };

KERNEL(padding)
{
    __shared__ padded staged[64];
    staged[T].value = T;
    if (!flaw)
        staged[T].tag = 1;
    __syncthreads();
    int4 whole = ((int4 *)staged)[T ^ 1]; // padding
    ((int4 *)fresh)[G] = whole;
    data[G] = whole.z + 1;
}

KERNEL(selection)
{
    data[G] = 1;
    int unwritten = *(volatile int *)&fresh[G]; // selection
    data[G] = (flaw == 1 ? unwritten : T) * 3 + data[G + (flaw == 2 ? unwritten & 1 : 0) * 256];
    if (flaw == 3 && unwritten > T)
        __nanosleep(1);
}

KERNEL(bit_field)
{
    fields *own = (fields *)fresh + G;
    own->low = 5; // bit_field
    data[G] = flaw ? own->high + 1 : own->low;
}

KERNEL(exchange)
{
    if (flaw)
        atomicAdd(fresh + G, 1); // exchange
    else
        atomicExch(fresh + G, 1);
}

/* The upper lanes add up what nobody needs. */
KERNEL(idle_lanes)
{
    __shared__ float partial[64], sums[64];
    if (T % 32 < 16)
        partial[T] = 1;
    __syncthreads();
    float sum = partial[T]; // idle_lanes
    for (int step = flaw ? 16 : 8; step; step /= 2)
        sum += __shfl_down_sync(~0U, sum, step);
    sums[T] = sum;
    __syncthreads();
    if (T == 0)
        data[B] = (int)sums[32]; // idle_lanes_use
}

KERNEL(copy)
{
    data[G] = fresh[G]; // copy
}
