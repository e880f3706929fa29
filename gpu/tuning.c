#include "gpu/tuning.h"

#include <string.h>

#include "core/base/cache.h"
#include "core/case/parse.h"
#include "core/mesh/collective.h"
#include "gpu/resources.h"
#include "gpu/standalone_kernel.h"
#include "gpu/timing.h"

/* Raise it with any change to the method or to an entry, which is a shape as text: "64x2x1". */
static const char VERSION[] = "1";

enum {
    TIMED_STEPS = 3,
    /* A deeper subdomain has the same strides, and takes longer to tell the same. */
    DEEPEST_TIMED = 64,
};

/* Noise alone should not displace the shape that the kernel's author chose. */
static const double WORTHWHILE = 0.98;

#define SHAPE(x, y, z) {x, y, z},
static const struct int3 SHAPES[] = {TUNING_SHAPES(SHAPE)};

struct tuning {
    struct device *device;
    const struct case_spec *spec;
    struct int3 cells;
    const struct kernel_choice *choice;
};

static struct error *step_from_start(struct solver *solver, struct state *result)
{
    TRY(standalone_kernel_reset(solver));
    TRY(solver_step(solver, solver->spec.dt));
    return solver_fetch(solver, result);
}

/* Leaves `*best` alone unless a shape beats the kernel's own. */
static struct error *find_fastest(struct solver *solver, struct kernel *kernel, struct int3 *best)
{
    /* The state stays as it is, so every shape does the same work. */
    double dt = 1e-9 * solver->spec.dt;
    struct timing timing;
    TRY(timing_measure(solver, dt, TIMED_STEPS, &timing));
    double to_beat = WORTHWHILE * timing.fastest;
    for (size_t i = 0; i < G_N_ELEMENTS(SHAPES); i++) {
        SCOPED(error_clear) struct error *too_large = kernel_set_block(kernel, SHAPES[i]);
        if (too_large)
            continue;
        TRY(timing_measure(solver, dt, TIMED_STEPS, &timing));
        if (timing.fastest < to_beat) {
            to_beat = timing.fastest;
            *best = SHAPES[i];
        }
    }
    return NULL;
}

static struct error *verify_shape(struct solver *solver, struct kernel *kernel, struct int3 shape,
                                  const struct state *expected)
{
    SCOPED(state_free) struct state found = {0};
    TRY(kernel_set_block(kernel, shape));
    TRY(step_from_start(solver, &found));
    if (memcmp(found.values, expected->values, state_bytes(expected)) == 0)
        return NULL;
    return error_new(STATUS_MISMATCH,
                     "blocks of %dx%dx%d give other bits than its own; mend it, or drop "
                     "LOCKSTEP_ANY_BLOCK; --block %dx%dx%d verifies that shape",
                     INT3_PARTS(shape), INT3_PARTS(shape));
}

/* A shape of zeros stands for the kernel's own. */
static struct error *tune(void *context, GBytes **entry)
{
    const struct tuning *tuning = context;
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(standalone_kernel_open(tuning->device, tuning->spec, tuning->cells,
                               &(struct gpu_options){.kernel = *tuning->choice}, &solver));
    struct kernel *kernel = &((struct gpu_solver *)solver)->kernel;
    SCOPED(state_free) struct state expected = {0};
    TRY(step_from_start(solver, &expected));
    struct int3 best = {0};
    TRY(find_fastest(solver, kernel, &best));
    if (best.x)
        TRY(verify_shape(solver, kernel, best, &expected));
    char *text = g_strdup_printf("%dx%dx%d", INT3_PARTS(best));
    *entry = g_bytes_new_take(text, strlen(text) + 1);
    return NULL;
}

/* The compiled code's digest covers the kernel, its options, the order and the precision. */
static struct error *recall(struct tuning *tuning, const char *digest, struct int3 *block)
{
    struct device *device = tuning->device;
    g_autofree char *key =
        g_strdup_printf("%s sm_%d %d %s %dx%dx%d", device->name, device->architecture,
                        device->driver_version, digest, INT3_PARTS(tuning->cells));
    GBytes *entry = g_hash_table_lookup(device->tunings, key);
    if (!entry) {
        TRY(cache_fetch("tuning", (const char *[]){VERSION, key, NULL}, tune, tuning, &entry));
        g_hash_table_insert(device->tunings, g_steal_pointer(&key), entry);
    }
    return parse_int3(g_bytes_get_data(entry, NULL), 0, INT_MAX, block);
}

struct error *tuning_choose(struct device *device, MPI_Comm comm, const struct case_spec *spec,
                            const struct decomposition *decomposition, struct kernel_choice *choice)
{
    if (device_is_emulated(device) || choice->block.x || choice->untuned)
        return NULL;
    TRY(error_agree(comm, device_require_usable(device)));
    struct int3 cells = box_size(decomposition_box(decomposition, 0));
    struct kernel kernel = {0};
    struct error *error = kernel_load(device, comm, choice, spec,
                                      gpu_layout(spec, decomposition, cells).strides, &kernel);
    if (kernel.module)
        device->driver.cuModuleUnload(kernel.module);
    if (error || !kernel_has(&kernel, LOCKSTEP_ANY_BLOCK))
        return error;

    /* Of the ranks that share a cache, one tunes while the others wait for its entry. */
    cells.z = MIN(cells.z, DEEPEST_TIMED);
    error = recall(&(struct tuning){device, spec, cells, choice}, kernel.digest, &choice->block);
    return error_agree(comm, error_at(error, "tuning %s", kernel_name(choice)));
}
