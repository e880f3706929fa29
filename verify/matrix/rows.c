#include "verify/matrix/rows.h"

#include "ranks/footprint.h"

bool any_kernel_may_round(const struct verify_options *options)
{
    for (unsigned k = 0; k < options->kernels->len; k++) {
        if (kernel_may_round(&g_array_index(options->kernels, struct verify_kernel, k).choice))
            return true;
    }
    return false;
}

static struct error *require_room(const struct verify_options *options, const struct row *row,
                                  const struct ranks *ranks)
{
    if (row->devices > ranks->size && ranks->shortage)
        return error_input("%s; use --executor emulated for more than %d", ranks->shortage,
                           ranks->size);
    if (row->devices > ranks->size)
        return error_input("needs %d ranks, and was started with %d", row->devices, ranks->size);
    /* The initial state and two trajectories; the gate holds ten more for a user's kernel. The CPU
     * solver's three fit where the emulated device's are, and on hardware come on top. */
    int states =
        (any_kernel_may_round(options) ? 15 : 5) + (device_is_emulated(ranks->device) ? 0 : 3);
    const struct case_spec *spec = &options->spec;
    double state = (double)state_bytes(
        &(struct state){.box = box_of_size(spec->cells), .precision = spec->precision});
    struct placement placement = {.backend = BACKEND_GPU,
                                  .exchange.decomposition = row->decomposition};
    return footprint_require(ranks, spec, &placement, states * state);
}

static void add_row(GArray *rows, const struct verify_options *options,
                    const struct division *division, int devices, const struct ranks *ranks)
{
    struct row row = {.devices = devices};
    SCOPED(error_clear)
    struct error *obstacle =
        division_resolve(division, &options->spec, devices,
                         ranks ? ranks_per_node(ranks, devices) : 1, &row.decomposition);
    if (!obstacle && ranks)
        obstacle = require_room(options, &row, ranks);
    if (obstacle)
        row.skipped = g_strdup(obstacle->message);
    g_array_append_val(rows, row);
}

static void row_clear(void *row)
{
    g_free(((struct row *)row)->skipped);
}

GArray *rows_create(const struct verify_options *options, const struct ranks *ranks)
{
    GArray *rows = g_array_new(false, false, sizeof(struct row));
    g_array_set_clear_func(rows, row_clear);
    for (unsigned i = 0; i < options->counts->len; i++) {
        int devices = g_array_index(options->counts, int, i);
        struct division division = options->division;
        if (division.kind != DIVIDE_ALL) {
            add_row(rows, options, &division, devices, ranks);
            continue;
        }
        g_autoptr(GArray) all = decomposition_factorisations(devices);
        division.kind = DIVIDE_GIVEN;
        for (unsigned j = 0; j < all->len; j++) {
            division.parts = g_array_index(all, struct int3, j);
            add_row(rows, options, &division, devices, ranks);
        }
    }
    return rows;
}
