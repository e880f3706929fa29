#include "bench/baseline.h"

static unsigned differences(const struct subject *a, const struct subject *b)
{
    const struct exchange_options *x = &a->setup.exchange, *y = &b->setup.exchange;
    const bool differs[TRAITS] = {
        [TRAIT_OVERSUBSCRIBED] = a->setup.devices > 1 && a->oversubscribed != b->oversubscribed,
        [TRAIT_SIMD] = g_strcmp0(a->simd, b->simd) != 0,
        [TRAIT_PATH] = a->path != b->path,
        [TRAIT_MAPPING] = x->decomposition.mapping != y->decomposition.mapping,
        [TRAIT_KERNEL] = g_strcmp0(a->kernel, b->kernel) != 0,
        [TRAIT_CORNERS] = x->corners != y->corners,
        [TRAIT_WORK] = x->work != y->work,
        [TRAIT_THREADS] = a->setup.threads != b->setup.threads,
        [TRAIT_PARTS] = !int3_equal(x->decomposition.parts, y->decomposition.parts),
        [TRAIT_DEVICES] = a->setup.devices != b->setup.devices,
        [TRAIT_CELLS] = !int3_equal(x->decomposition.cells, y->decomposition.cells),
        [TRAIT_ORDER] = a->setup.order != b->setup.order,
        [TRAIT_PRECISION] = a->precision != b->precision,
        [TRAIT_PROCESSOR] = !g_str_equal(a->processor, b->processor),
        [TRAIT_BACKEND] = a->setup.backend != b->setup.backend,
    };
    unsigned bits = 0;
    for (enum trait trait = 0; trait < TRAITS; trait++)
        bits |= (unsigned)differs[trait] << trait;
    return bits;
}

struct comparison baseline_compare(const struct baseline *baseline, const struct bench *bench,
                                   const struct point *point)
{
    struct comparison it = {subject_of(bench, &point->setup), .differences = UINT_MAX};
    for (unsigned i = 0; i < baseline->measurements->len; i++) {
        const struct measurement *old = measurement_at(baseline->measurements, i);
        unsigned bits = differences(&old->subject, &it.subject);
        if (bits < it.differences) {
            it.old = old;
            it.differences = bits;
        }
    }
    if (!point_is_timed(point) || !is_comparable(&it))
        return it;
    struct estimate before = it.old->ns, after = samples_estimate(&point->samples);
    double tolerance = bench->options->tolerance;
    it.ns = after.median;
    it.limit = (1 + tolerance) * before.high / before.median * after.median / after.low;
    it.change = estimate_change(before, after, tolerance);
    return it;
}

struct comparison baseline_closest(const struct baseline *baseline, const struct bench *bench)
{
    struct comparison closest = {.differences = UINT_MAX};
    for (unsigned i = 0; i < bench->points->len; i++) {
        const struct point *point = bench_point(bench, i);
        struct comparison other = baseline_compare(baseline, bench, point);
        if (point->is_wanted && !*point->skipped && other.differences < closest.differences)
            closest = other;
    }
    return closest;
}
