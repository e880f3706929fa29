#include "core/solver/initial.h"

#include <math.h>
#include <string.h>

#include "core/base/hash.h"
#include "core/io/state_file.h"
#include "core/solver/initial_wave.h"

/* Single precision takes the leading bits of what double takes, so neither can round up to 1. */
static void fill_random(const struct case_spec *spec, struct state *state)
{
    struct box box = state->box, grid = box_of_size(spec->cells);
    int digits = precision_digits(state->precision);
    double unit = ldexp(1, -digits);
#pragma omp parallel for collapse(2)
    for (int field = 0; field < FIELD_COUNT; field++) {
        for (int z = box.low.z; z < box.high.z; z++) {
            uint64_t stream = hash_sequence(spec->initial.seed, field);
            struct box plane = {int3_with(box.low, 2, z), int3_with(box.high, 2, z + 1)};
            BOX_FOR_EACH (cell, plane) {
                uint64_t bits = hash_sequence(stream, box_index(grid, cell)) >> (64 - digits);
                state_set(state, field, cell, spec->initial.amplitude * (unit * (int64_t)bits));
            }
        }
    }
}

/* Changes `fields` from gas at rest with ρ = ρ0. Each of x, y and z runs from 0 to 2π. */
typedef void flow_at(const struct case_spec *spec, double x, double y, double z,
                     double fields[FIELD_COUNT]);

/* With ρ0 = 25/9 and μ0 = 1, B has the amplitude of u, as in the classic problem. */
static void orszag_tang_at(const struct case_spec *spec, double x, double y, double z G_GNUC_UNUSED,
                           double fields[FIELD_COUNT])
{
    double u = spec->initial.amplitude, b = 0.6 * u * sqrt(spec->physics.mu0 * spec->physics.rho0);
    fields[FIELD_UX] = -u * sin(y);
    fields[FIELD_UY] = u * sin(x);
    fields[FIELD_AZ] =
        b * (spec->length[1] * cos(y) + spec->length[0] * cos(2 * x) / 2) / (2 * M_PI);
}

/* The density gives the pressure of the incompressible flow in a cube. */
static void taylor_green_at(const struct case_spec *spec, double x, double y, double z,
                            double fields[FIELD_COUNT])
{
    double u = spec->initial.amplitude, mach = u / spec->physics.cs0;
    fields[FIELD_UX] = u * sin(x) * cos(y) * cos(z);
    fields[FIELD_UY] = -u * cos(x) * sin(y) * cos(z);
    fields[FIELD_LNRHO] += mach * mach / 16 * (cos(2 * x) + cos(2 * y)) * (cos(2 * z) + 2);
}

static void fill_flow(const struct case_spec *spec, flow_at *flow, struct state *state)
{
    int64_t count = box_cells(state->box);
#pragma omp parallel for
    for (int64_t index = 0; index < count; index++) {
        struct int3 cell = box_cell(state->box, index), cells = spec->cells;
        double fields[FIELD_COUNT] = {[FIELD_LNRHO] = log(spec->physics.rho0)};
        if (flow) {
            flow(spec, 2 * M_PI * cell.x / cells.x, 2 * M_PI * cell.y / cells.y,
                 2 * M_PI * cell.z / cells.z, fields);
        }
        for (enum field field = 0; field < FIELD_COUNT; field++)
            state_set(state, field, cell, fields[field]);
    }
}

struct error *initial_plane_wave(const struct case_spec *spec, struct plane_wave *wave)
{
    static struct plane_wave (*const WAVES[INITIAL_KINDS + 1])(const struct case_spec *) = {
        [INITIAL_WAVES] = plane_wave_mixed,       [INITIAL_SOUND] = plane_wave_sound,
        [INITIAL_HEAT] = plane_wave_heat,         [INITIAL_ALFVEN] = plane_wave_alfven,
        [INITIAL_BELTRAMI] = plane_wave_beltrami,
    };
    enum initial_kind kind = initial_kind_named(spec->initial.kind);
    struct int3 mode = spec->initial.mode;
    if (!WAVES[kind])
        return error_input("%s: [initial] kind = %s is no wave", spec->name, spec->initial.kind);
    if (mode.y == 0 && mode.z == 0 && (mode.x == 0 || kind == INITIAL_ALFVEN)) {
        return error_input("%s: [initial] kind = %s needs a mode that is not 0 along %s, such as "
                           "\"mode = 1 1 1\"",
                           spec->name, spec->initial.kind,
                           kind == INITIAL_ALFVEN ? "both y and z" : "every axis");
    }
    *wave = WAVES[kind](spec);
    return NULL;
}

struct error *initial_fill(const struct case_spec *spec, struct state *state)
{
    struct plane_wave wave;
    switch (initial_kind_named(spec->initial.kind)) {
    case INITIAL_FILE:
        return state_file_read(spec->initial.file, spec->cells, state);
    case INITIAL_RANDOM:
        fill_random(spec, state);
        break;
    case INITIAL_UNIFORM:
        fill_flow(spec, NULL, state);
        break;
    case INITIAL_ORSZAG_TANG:
        fill_flow(spec, orszag_tang_at, state);
        break;
    case INITIAL_TAYLOR_GREEN:
        fill_flow(spec, taylor_green_at, state);
        break;
    default:
        TRY(initial_plane_wave(spec, &wave));
        plane_wave_fill(spec, &wave, state);
    }
    return NULL;
}

struct error *initial_create(const struct case_spec *spec, struct box box, struct state *state)
{
    TRY(state_create(box, spec->precision, state));
    struct error *error = initial_fill(spec, state);
    if (error)
        state_free(state);
    return error;
}
