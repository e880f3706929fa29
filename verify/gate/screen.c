#include "verify/gate/screen.h"

#include <math.h>
#include <string.h>

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "cpu_ref/cpu_solver.h"
#include "verify/truth/rounding.h"

enum {
    /* The bound allows at least this many roundings of any value that a substep reads. */
    ROUNDINGS_INPUT = ROUNDINGS_EXPONENT,
    /* One shake can cancel by chance. Another pays while more than one cell in so many is left. */
    MOST_SHAKES = 6,
    CELLS_PER_DOUBT = 256,
    FAR_OFF = 8,
    PARALLEL_FROM = 1 << 16,
};

/* The bound carries the rounding of f on to later substeps, for a solver that rebuilds w. */
static const double CARRIED[SUBSTEPS] = {1, 2.5, 2.5};

struct screen {
    struct solver *cpu;
    struct state expected, shaken;
    float *excess; /* of each value */
    int64_t values;
};

struct error *screen_open(const struct case_spec *spec, struct screen **screen)
{
    SCOPED(screen_close) struct screen *opened = g_new0(struct screen, 1);
    opened->values = FIELD_COUNT * int3_product(spec->cells);
    TRY(cpu_reference_open(spec, &opened->cpu));
    TRY(state_create(opened->cpu->box, spec->precision, &opened->shaken));
    TRY(memory_require((double)opened->values * sizeof(float), "screening every cell"));
    opened->excess = g_new(float, opened->values);
    *screen = g_steal_pointer(&opened);
    return NULL;
}

void screen_close(struct screen **screen)
{
    if (!*screen)
        return;
    solver_close(&(*screen)->cpu);
    state_free(&(*screen)->expected);
    state_free(&(*screen)->shaken);
    g_free((*screen)->excess);
    g_clear_pointer(screen, g_free);
}

static double value_at(const struct state *state, int64_t i)
{
    return state->precision == PRECISION_DOUBLE ? ((const double *)state->values)[i]
                                                : ((const float *)state->values)[i];
}

/* Far above rounding, and small enough for the response to be linear. */
static double shake_size(enum precision precision)
{
    return precision == PRECISION_DOUBLE ? 0x1p-30 : 0x1p-14;
}

static double shaken_value(const struct state *state, int64_t i, int shake)
{
    double size = shake_size(state->precision);
    double value = value_at(state, i) * (hash_sequence(shake, i) & 1 ? 1 + size : 1 - size);
    return state->precision == PRECISION_DOUBLE ? value : (float)value;
}

static void shake_state(const struct state *state, int shake, struct state *shaken)
{
    int64_t count = FIELD_COUNT * box_cells(state->box);
#pragma omp parallel for if (count > PARALLEL_FROM)
    for (int64_t i = 0; i < count; i++) {
        if (state->precision == PRECISION_DOUBLE)
            ((double *)shaken->values)[i] = shaken_value(state, i, shake);
        else
            ((float *)shaken->values)[i] = (float)shaken_value(state, i, shake);
    }
}

/* The CPU's result, from the inputs as they are if `shake` is 0. Loading leaves its w alone, so w
 * sums the right-hand sides of the other solver's inputs. */
static struct error *retrace(struct screen *screen, const struct substep *substep, int shake,
                             struct state *result)
{
    for (int index = 0; index <= substep->index; index++) {
        if (shake)
            shake_state(&substep->inputs[index], shake, &screen->shaken);
        TRY(solver_load(screen->cpu, shake ? &screen->shaken : &substep->inputs[index]));
        TRY(solver_substep(screen->cpu, index, substep->dt));
    }
    return solver_fetch(screen->cpu, result);
}

/* Lowers each value's excess to what this shake allows. Where terms cancel, the result says little
 * of their size, and its response to shaken inputs does. */
static void weigh(struct screen *screen, const struct substep *substep, int shake)
{
    const struct state *input = &substep->inputs[substep->index];
    enum precision precision = input->precision;
    double of_field = CARRIED[substep->index] * rounding_share(precision, ROUNDINGS_FIELD);
    double of_change = rounding_share(precision, ROUNDINGS_ALGEBRA);
    double of_response = rounding_share(precision, ROUNDINGS_INPUT) / shake_size(precision);
#pragma omp parallel for if (screen->values > PARALLEL_FROM)
    for (int64_t i = 0; i < screen->values; i++) {
        if (screen->excess[i] <= 1)
            continue;
        double expected = value_at(&screen->expected, i), change = expected - value_at(input, i);
        double allowance =
            of_field * fabs(expected) + of_change * fabs(change) + rounding_underflow(precision);
        if (shake) {
            double shaken_change = value_at(&screen->shaken, i) - shaken_value(input, i, shake);
            allowance += of_response * fabs(shaken_change - change);
        }
        double excess = fabs(value_at(substep->output, i) - expected) / allowance;
        if (isfinite(allowance) && excess < screen->excess[i])
            screen->excess[i] = (float)excess;
    }
}

static void list_doubts(const struct screen *screen, GArray *doubts)
{
    int64_t cells = screen->values / FIELD_COUNT;
    g_array_set_size(doubts, 0);
    for (int64_t i = 0; i < cells; i++) {
        struct doubt doubt = {0};
        for (enum field field = 0; field < FIELD_COUNT; field++) {
            float excess = screen->excess[field * cells + i];
            doubt.excess = MAX(doubt.excess, excess);
            doubt.fields |= (unsigned)(excess > FAR_OFF) << field;
        }
        if (doubt.excess > 1) {
            doubt.cell = box_cell(screen->cpu->box, i);
            g_array_append_val(doubts, doubt);
        }
    }
}

static int graver_first(const void *left, const void *right)
{
    const struct doubt *a = left, *b = right;
    return (a->excess < b->excess) - (a->excess > b->excess);
}

struct error *screen_substep(struct screen *screen, const struct substep *substep, GArray **doubts,
                             bool *identical)
{
    *doubts = g_array_new(false, false, sizeof(struct doubt));
    TRY(retrace(screen, substep, 0, &screen->expected));
    if (memcmp(screen->expected.values, substep->output->values, state_bytes(substep->output)) == 0)
        return NULL;
    *identical = false;
    for (int64_t i = 0; i < screen->values; i++)
        screen->excess[i] = INFINITY;
    for (int shake = 0; shake <= MOST_SHAKES; shake++) {
        TRY(shake ? retrace(screen, substep, shake, &screen->shaken) : NULL);
        weigh(screen, substep, shake);
        list_doubts(screen, *doubts);
        if ((*doubts)->len <= box_cells(screen->cpu->box) / CELLS_PER_DOUBT)
            break;
    }
    g_array_sort(*doubts, graver_first);
    return NULL;
}
