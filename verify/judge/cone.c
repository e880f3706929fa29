#include "verify/judge/cone.h"

#include "core/solver/solver.h"

bool cone_plan(const struct case_spec *spec, const struct sample *preferred, int64_t targets,
               int64_t limit, struct cone *cone)
{
    *cone = (struct cone){sample_new(spec->cells), g_array_new(false, false, sizeof(int64_t)), 0};
    struct sample *sample = &cone->sample;
    for (int64_t i = 0; i < MIN(targets, sample_count(preferred)); i++)
        sample_add(sample, sample_cells(preferred)[i]);
    sample_fill(sample, targets, spec->initial.seed);

    int64_t widened = 0;
    for (int64_t to_go = 0; to_go / SUBSTEPS < spec->steps; to_go++) {
        int64_t inner = to_go > 0 ? sample_count(sample) : 0;
        for (; widened < inner && !sample_is_whole(sample) && sample_count(sample) <= limit;
             widened++)
            sample_add_footprint(sample, sample_cells(sample)[widened], case_radius(spec));
        int64_t needed = sample_count(sample);
        g_array_append_val(cone->needed, needed);
        cone->evaluations += needed;
        if (cone->evaluations > limit) {
            cone_free(cone);
            return false;
        }
    }
    return true;
}

struct cone_state {
    const struct sample *sample;
    const struct truth_cell *fields;
};

static struct truth_cell read_cone(const void *context, struct int3 cell)
{
    const struct cone_state *state = context;
    return state->fields[sample_find(state->sample, cell)];
}

struct truth_cell *cone_evolve(const struct cone *cone, const struct case_spec *spec,
                               const struct state *initial)
{
    int64_t count = sample_count(&cone->sample);
    const struct int3 *cells = sample_cells(&cone->sample);
    struct truth_cell *fields = g_new(struct truth_cell, count);
    g_autofree struct truth_cell *w = g_new(struct truth_cell, count);
    g_autofree struct truth_cell *rates = g_new(struct truth_cell, count);
    for (int64_t i = 0; i < count; i++)
        fields[i] = truth_cell_of(initial, cells[i]);

    const struct cone_state evolved = {&cone->sample, fields};
    struct truth_source source = truth_source_of(initial);
    for (guint done = 0; done < cone->needed->len; done++) {
        count = g_array_index(cone->needed, int64_t, cone->needed->len - 1 - done);
        truth_rates(&(struct truth_model){.spec = spec}, source, cells, count, rates, NULL);
        truth_update(spec->precision, (int)(done % SUBSTEPS), spec->dt, rates, count, w, fields);
        source = (struct truth_source){read_cone, &evolved};
    }
    return fields;
}

void cone_free(struct cone *cone)
{
    sample_free(&cone->sample);
    g_clear_pointer(&cone->needed, g_array_unref);
}
