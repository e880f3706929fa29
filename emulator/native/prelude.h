/* What translated code starts with; it is embedded as text and compiled at run time.
 * A value of each type is a vector of WIDTH lanes. A predicate is a u32 of 0 or 1. */
#if defined(__AVX512F__)
#define WIDTH 8
#elif defined(__AVX2__)
#define WIDTH 4
#else
#define WIDTH 2
#endif

typedef unsigned int u32_lane;
typedef unsigned long long u64_lane;
typedef u32_lane __attribute__((aligned(1), may_alias)) u32_scalar;
typedef u64_lane __attribute__((aligned(1), may_alias)) u64_scalar;

#define VECTOR(name, lane)                                                                         \
    typedef lane name __attribute__((vector_size(WIDTH * sizeof(lane))));                          \
    typedef name name##_memory __attribute__((aligned(1), may_alias))

VECTOR(u32, u32_lane);
VECTOR(u64, u64_lane);
VECTOR(s32, int);
VECTOR(s64, long long);
VECTOR(f32, float);
VECTOR(f64, double);

#define INLINE static inline __attribute__((always_inline, unused))
#define CONVERT(value, type) __builtin_convertvector(value, type)
#define SPREAD(type, value) ((type){0} + (type##_lane)(value))
#define LOAD(type, address) (*(const type##_memory *)(address))
#define LOAD_ONE(type, address) SPREAD(type, *(const type##_scalar *)(address))
#define REGISTER(index) (registers + 32 * (index))

#define SEGMENT(name)                                                                              \
    static void name(u64_lane *registers, const char *parameters, char *const *bases,              \
                     u64_lane skipped, u32_lane count)

/* Assembly, because the header of intrinsics takes longer to compile than most kernels. */
#if defined(__AVX512F__)
/* Clang 14 miscompiles the plain expression when it is nested and one mask is a constant. */
#define SELECT(mask, a, b)                                                                         \
    ({                                                                                             \
        __auto_type chosen = ((a)&0) | (mask);                                                     \
        __asm__("vpternlogd $0xca, %2, %1, %0" : "+v"(chosen) : "v"(a), "v"(b));                   \
        chosen;                                                                                    \
    })
#define MASK const unsigned char mask = (1U << count) - 1
#define STORE_AS(type, instruction, address, value)                                                \
    __asm__(instruction " %1, %0%{%2%}"                                                            \
            : "+m"(*(type##_memory *)(address))                                                    \
            : "v"(value), "Yk"(mask))
#define STORE_u32(address, value) STORE_AS(u32, "vmovdqu32", address, value)
#define STORE_u64(address, value) STORE_AS(u64, "vmovdqu64", address, value)
#define KEEP(address, value) STORE_u64(address, value)
#else
#define SELECT(mask, a, b) (((a) & (mask)) | ((b) & ~(mask)))
#define MASK const u64 mask = (u64)(LOAD(u64, lane_numbers) < count)
static const u64_lane lane_numbers[] = {0, 1, 2, 3};
#define STORE_PART(type)                                                                           \
    static __attribute__((noinline, unused)) void store_part_##type(char *address, type value,     \
                                                                    u32_lane count)                \
    {                                                                                              \
        for (u32_lane lane = 0; lane < count; lane++)                                              \
            ((type##_scalar *)address)[lane] = value[lane];                                        \
    }
STORE_PART(u32)
STORE_PART(u64)
#define STORE_AS(type, address, value)                                                             \
    (count == WIDTH ? (void)(*(type##_memory *)(address) = (value))                                \
                    : store_part_##type(address, value, count))
#define STORE_u32(address, value) STORE_AS(u32, address, value)
#define STORE_u64(address, value) STORE_AS(u64, address, value)
/* No other thread uses a warp's registers, so idle lanes may be written back unchanged. */
#define KEEP(address, value) (*(u64_memory *)(address) = SELECT(mask, value, LOAD(u64, address)))
#endif

#if defined(__AVX2__)
#define FUNCTIONS(type, suffix, scalar)                                                            \
    INLINE type fma_##type(type a, type b, type c)                                                 \
    {                                                                                              \
        __asm__("vfmadd231" suffix " %2, %1, %0" : "+v"(c) : "v"(a), "vm"(b));                     \
        return c;                                                                                  \
    }                                                                                              \
    INLINE type sqrt_##type(type a)                                                                \
    {                                                                                              \
        __asm__("vsqrt" suffix " %0, %0" : "+v"(a));                                               \
        return a;                                                                                  \
    }
#else
#define FUNCTIONS(type, suffix, scalar)                                                            \
    static __attribute__((unused)) type fma_##type(type a, type b, type c)                         \
    {                                                                                              \
        return (type){__builtin_fma##scalar(a[0], b[0], c[0]),                                     \
                      __builtin_fma##scalar(a[1], b[1], c[1])};                                    \
    }                                                                                              \
    INLINE type sqrt_##type(type a)                                                                \
    {                                                                                              \
        return (type){__builtin_sqrt##scalar(a[0]), __builtin_sqrt##scalar(a[1])};                 \
    }
#endif

FUNCTIONS(f32, "ps", f)
FUNCTIONS(f64, "pd", )
