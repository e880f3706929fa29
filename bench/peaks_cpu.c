#include <math.h>
#include <unistd.h>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "bench/peaks.h"
#include "bench/workload.h"
#include "core/base/memory.h"
#include "core/mesh/collective.h"
#include "cpu_ref/simd.h"

/* Enough independent sums to cover the latency of two units, and few enough for 16 registers. */
enum { CHAINS = 12 };

/* Some milliseconds, beside which waking the threads is nothing. */
enum { ROUNDS = 1 << 20 };

/* Several pages at once, as in the solver: one stream leaves a core's prefetchers part idle. */
enum { STREAMS = 8 };

struct peak_kernels {
    int lanes;
    /* The array is updated in place, so that no line is fetched only to be overwritten, and the
     * bytes counted are those that move. */
    void (*stream)(void *array, size_t bytes);
    double (*multiply_add)(long rounds);
};

// NOLINTBEGIN(bugprone-macro-parentheses): `target` is an attribute
#define DEFINE_KERNELS(name, target, width, fused)                                                 \
    typedef double name##_vector __attribute__((vector_size(width)));                              \
    target static void name##_stream(void *array, size_t bytes)                                    \
    {                                                                                              \
        name##_vector *values = array;                                                             \
        size_t length = bytes / (width) / STREAMS;                                                 \
        for (size_t i = 0; i < length; i++) {                                                      \
            _Pragma("GCC unroll 8") for (int s = 0; s < STREAMS; s++) values[s * length + i] += 1; \
        }                                                                                          \
    }                                                                                              \
    target static double name##_multiply_add(long rounds)                                          \
    {                                                                                              \
        name##_vector sums[CHAINS], half = 0.5 + (name##_vector){0}, total = half;                 \
        _Pragma("GCC unroll 12") for (int c = 0; c < CHAINS; c++) sums[c] = half + (3.0 + c);      \
        for (long round = 0; round < rounds; round++) {                                            \
            _Pragma("GCC unroll 12") for (int c = 0; c < CHAINS; c++) sums[c] =                    \
                fused(sums[c], half, half);                                                        \
        }                                                                                          \
        _Pragma("GCC unroll 12") for (int c = 0; c < CHAINS; c++) total += sums[c];                \
        return total[0] + total[1];                                                                \
    }                                                                                              \
    static const struct peak_kernels name##_kernels = {(width) / sizeof(double), name##_stream,    \
                                                       name##_multiply_add}
// NOLINTEND(bugprone-macro-parentheses)

#define PORTABLE_FMA(a, b, c)                                                                      \
    ((portable_vector){fma((a)[0], (b)[0], (c)[0]), fma((a)[1], (b)[1], (c)[1])})
DEFINE_KERNELS(portable, , 16, PORTABLE_FMA);
#ifdef __x86_64__
DEFINE_KERNELS(avx2, __attribute__((target("avx2,fma"))), 32, _mm256_fmadd_pd);
DEFINE_KERNELS(avx512, __attribute__((target("avx512f"))), 64, _mm512_fmadd_pd);
#endif

static const struct peak_kernels *widest_kernels(void)
{
#ifdef __x86_64__
    if (simd_is_supported(SIMD_AVX512))
        return &avx512_kernels;
    if (simd_is_supported(SIMD_AVX2))
        return &avx2_kernels;
#endif
    return &portable_kernels;
}

struct load {
    const struct peak_kernels *kernels;
    int threads;
    char *array;
    size_t thread_bytes;
    double total; /* keeps the arithmetic from being optimised away */
};

static struct error *stream(void *context, long repeats)
{
    const struct load *load = context;
#pragma omp parallel for num_threads(load->threads) schedule(static)
    for (int thread = 0; thread < load->threads; thread++) {
        for (long i = 0; i < repeats; i++)
            load->kernels->stream(load->array + thread * load->thread_bytes, load->thread_bytes);
    }
    return NULL;
}

static struct error *multiply_add(void *context, long repeats)
{
    struct load *load = context;
    double total = 0;
#pragma omp parallel for num_threads(load->threads) schedule(static) reduction(+ : total)
    for (int thread = 0; thread < load->threads; thread++)
        total += load->kernels->multiply_add(repeats * ROUNDS);
    load->total = total;
    return NULL;
}

/* Together, four times the last cache. The system reports one slice of a cache that is split among
 * groups of cores, hence the floor for each thread. */
static size_t bytes_per_thread(int threads_on_node)
{
    const double mebibyte = 1 << 20;
    double wanted = fmax(4.0 * sysconf(_SC_LEVEL3_CACHE_SIZE) / threads_on_node, 32 * mebibyte);
    double room = memory_available() / 2 / threads_on_node;
    /* The odd lines keep the streams out of each other's cache sets. */
    return (size_t)(ceil(fmin(wanted, room) / mebibyte) * mebibyte) + STREAMS * 9 * 64;
}

struct error *peaks_of_cpu(MPI_Comm comm, int threads, enum precision precision, double seconds,
                           struct peaks *peaks)
{
    struct load load = {.kernels = widest_kernels(),
                        .threads = threads,
                        .thread_bytes = bytes_per_thread(threads * comm_node_place(comm).size)};
    size_t bytes = threads * load.thread_bytes;
    double pass = 0, round = 0;
    struct error *error =
        error_agree(comm, memory_map(bytes, "measuring the bandwidth", (void **)&load.array));
    if (!error)
        error = workload_best(&(struct workload){comm, stream, &load}, seconds, &pass);
    memory_unmap(load.array, bytes);
    TRY(error);
    TRY(workload_best(&(struct workload){comm, multiply_add, &load}, seconds, &round));

    /* An instruction takes as long in single precision, on twice the lanes. */
    double lanes = (double)load.kernels->lanes * sizeof(double) / precision_bytes(precision);
    double rates[] = {2 * (double)bytes / pass, lanes * threads * CHAINS * ROUNDS / round};
    MPI_Allreduce(MPI_IN_PLACE, rates, 2, MPI_DOUBLE, MPI_SUM, comm);
    *peaks = (struct peaks){rates[0], rates[1]};
    return NULL;
}
