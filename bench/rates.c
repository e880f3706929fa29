#include "bench/rates.h"

#include <math.h>

#include "bench/plan/plan.h"
#include "core/base/memory.h"

void rates_fit_network(struct traffic_time large, struct traffic_time small,
                       struct model_rates *rates)
{
    if (!(large.bytes > small.bytes && large.seconds > small.seconds && large.messages > 0))
        return;
    /* Both are on one process grid, so they send equally many messages. */
    double per_byte = (large.seconds - small.seconds) / (large.bytes - small.bytes);
    double waiting = fmax(0, small.seconds - per_byte * small.bytes);
    rates->latency_us = 1e6 * waiting / large.messages;
    rates->network_gib = large.bytes / (large.seconds - waiting) / GIB;
}

static struct model_scheme scheme_of(const struct subject *subject)
{
    return (struct model_scheme){subject->setup.order / 2, subject->precision,
                                 subject->setup.exchange.corners};
}

static struct model_prediction predict(const struct subject *subject, struct model_rates rates)
{
    struct model_scheme scheme = scheme_of(subject);
    const struct decomposition *decomposition = &subject->setup.exchange.decomposition;
    struct traffic sent =
        traffic_count(decomposition, scheme, (int)int3_product(decomposition->node_parts));
    return model_predict(decomposition, scheme, sent.busiest_node, rates);
}

static struct traffic_time traffic_of(const struct measurement *measurement)
{
    struct model_prediction step = predict(&measurement->subject, MODEL_PAPER_RATES);
    double cell_bytes = model_bytes_per_cell(measurement->subject.precision);
    return (struct traffic_time){(double)step.exchanged_cells * cell_bytes, step.messages,
                                 measurement_step_seconds(measurement)};
}

static bool is_same_device(const struct subject *a, const struct subject *b)
{
    return g_strcmp0(a->kernel, b->kernel) == 0 && a->setup.threads == b->setup.threads;
}

/* Of the largest grid that one device has run. */
static double compute_ns(const GArray *measurements, const struct subject *subject)
{
    double ns = NAN, cells = 0;
    for (unsigned i = 0; i < measurements->len; i++) {
        const struct measurement *other = measurement_at(measurements, i);
        const struct setup *setup = &other->subject.setup;
        if (measurement_is_timed(other) && is_same_device(&other->subject, subject) &&
            setup->order == subject->setup.order && setup->devices == 1 &&
            setup->exchange.work == WORK_ALL && setup_cells(setup) > cells) {
            ns = other->ns.median;
            cells = setup_cells(setup);
        }
    }
    return ns;
}

/* The large and the small messages are the last two of their experiment. */
static bool find_messages(const GArray *measurements, const struct subject *subject,
                          struct measurement *large, struct measurement *small)
{
    *large = *small = (struct measurement){0};
    for (unsigned i = 0; i < measurements->len; i++) {
        const struct measurement *other = measurement_at(measurements, i);
        if (other->experiment == EXPERIMENT_RATES && is_same_device(&other->subject, subject) &&
            other->subject.setup.devices > 1) {
            *large = *small;
            *small = *other;
        }
    }
    return measurement_is_timed(large) && measurement_is_timed(small);
}

struct model_rates rates_measured(const GArray *measurements, const struct subject *subject)
{
    struct model_rates rates = {compute_ns(measurements, subject), NAN, NAN, 0};
    struct measurement large, small;
    if (find_messages(measurements, subject, &large, &small))
        rates_fit_network(traffic_of(&large), traffic_of(&small), &rates);
    return rates;
}

/* Whether `rates` give the time of `large` if a node's whole halo counts, sent or not. */
static bool fit_whole_halo(const struct measurement *large, struct model_rates rates)
{
    const struct decomposition *decomposition = &large->subject.setup.exchange.decomposition;
    struct model_scheme scheme = scheme_of(&large->subject);
    int last = (int)int3_product(decomposition->node_parts) - 1;
    struct box node = box_of_size(decomposition_box(decomposition, last).high);
    int64_t halo = box_cells(box_grow(node, scheme.radius)) - box_cells(node);
    double seconds = model_predict(decomposition, scheme, halo, rates).network_seconds;
    return fabs(seconds / measurement_step_seconds(large) - 1) < 1e-9;
}

bool rates_correct(const GArray *measurements, struct model_rates *rates)
{
    struct measurement large, small;
    if (measurements->len == 0 ||
        !find_messages(measurements, &measurement_at(measurements, 0)->subject, &large, &small))
        return false;
    struct decomposition *mine = &large.subject.setup.exchange.decomposition;
    struct decomposition *other = &small.subject.setup.exchange.decomposition;
    int devices = large.subject.setup.devices, radius = scheme_of(&large.subject).radius;
    if (devices > PLAN_MAX_DEVICES || int3_product(mine->parts) != devices ||
        !int3_equal(mine->parts, other->parts) ||
        (mine->mapping == MAPPING_MORTON && devices & (devices - 1)))
        return false;
    /* A result does not say how many devices a node had, but the stored rate tells. */
    for (int per_node = 1; per_node < devices; per_node++) {
        if (devices % per_node)
            continue;
        struct decomposition optimal =
            decomposition_optimal(mine->cells, radius, devices, per_node);
        if (per_node > 1 && !int3_equal(optimal.parts, mine->parts))
            continue;
        mine->node_parts = other->node_parts = optimal.node_parts;
        other->mapping = mine->mapping;
        if (!fit_whole_halo(&large, *rates))
            continue;
        double stored = rates->network_gib;
        rates_fit_network(traffic_of(&large), traffic_of(&small), rates);
        return fabs(rates->network_gib / stored - 1) > 1e-9;
    }
    return false;
}

double rates_predict(const GArray *measurements, const struct subject *subject)
{
    const struct setup *setup = &subject->setup;
    struct model_prediction step = predict(subject, rates_measured(measurements, subject));
    double network = step.exchanged_cells ? step.network_seconds : 0;
    double seconds = isnan(step.compute_seconds + network) ? NAN : step.step_seconds;
    if (setup->exchange.work != WORK_ALL)
        seconds = setup->exchange.work == WORK_COMPUTATION ? step.compute_seconds : network;
    return seconds > 0 ? 1e9 * seconds / setup_cells(setup) : NAN;
}
