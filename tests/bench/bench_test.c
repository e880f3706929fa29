#include <math.h>

#include "bench/cost.h"
#include "bench/rates.h"
#include "cli/bench/plot.h"
#include "gpu/kernel.h"
#include "tests/support/check.h"

/* 1 to `count`, out of order. */
static struct estimate estimate_of_ranks(int count)
{
    struct samples samples = {.count = count};
    for (int i = 0; i < count; i++)
        samples.values[(i + count / 3) % count] = count - i;
    return samples_estimate(&samples);
}

Test(bench_samples, the_interval_is_that_of_the_sign_test)
{
    static const int LOW_RANK[][2] = {{6, 1}, {8, 1}, {9, 2}, {12, 3}, {20, 6}, {100, 40}};
    for (size_t i = 0; i < G_N_ELEMENTS(LOW_RANK); i++) {
        int count = LOW_RANK[i][0], low = LOW_RANK[i][1];
        struct estimate estimate = estimate_of_ranks(count);
        cr_assert(estimate.low == low && estimate.high == count + 1 - low, "%d samples", count);
        cr_assert_eq(estimate.median, (count + 1) / 2.0);
    }
}

Test(bench_samples, a_slowdown_must_clear_both_the_noise_and_the_tolerance)
{
    struct estimate before = {98, 100, 102};
    cr_assert_eq(estimate_change(before, (struct estimate){108, 110, 112}, 0.05), CHANGE_SLOWER);
    cr_assert_eq(estimate_change(before, (struct estimate){107, 150, 160}, 0.05), CHANGE_UNCLEAR);
    cr_assert_eq(estimate_change(before, (struct estimate){103, 104, 105}, 0.05), CHANGE_NONE);
    cr_assert_eq(estimate_change(before, (struct estimate){103, 104, 105}, 0), CHANGE_SLOWER);
    cr_assert_eq(estimate_change(before, (struct estimate){90, 91, 94}, 0.05), CHANGE_NONE);
    cr_assert_eq(estimate_change(before, (struct estimate){90, 91, 93}, 0.05), CHANGE_FASTER);
}

Test(bench_samples, one_wild_sample_in_the_baseline_hides_no_slowdown)
{
    struct samples before = {9, {100, 101, 99, 900, 100, 102, 98, 100, 101}};
    struct samples after = {9, {120, 121, 119, 50, 120, 122, 118, 120, 121}};
    cr_assert_eq(estimate_change(samples_estimate(&before), samples_estimate(&after), 0.05),
                 CHANGE_SLOWER);
}

static struct model_rates fit(double large_seconds, double small_seconds)
{
    struct model_rates rates = {.network_gib = NAN, .latency_us = NAN};
    rates_fit_network((struct traffic_time){0x1p30, 50, large_seconds},
                      (struct traffic_time){0x1p20, 50, small_seconds}, &rates);
    return rates;
}

Test(bench_rates, the_fit_recovers_a_network)
{
    struct model_rates rates = fit(1.0 / 8 + 50 * 3e-6, 1.0 / 8 / 1024 + 50 * 3e-6);
    cr_assert_float_eq(rates.network_gib, 8, 1e-9);
    cr_assert_float_eq(rates.latency_us, 3, 1e-9);
}

Test(bench_rates, the_fit_gives_no_negative_rate)
{
    struct model_rates rates = fit(1.0 / 8, 1e-6);
    cr_assert(rates.latency_us == 0 && rates.network_gib == 8);
    cr_assert(isnan(fit(1e-3, 2e-3).network_gib));
}

/* A step of communication alone at order 6, in which a node sends `cells` in `messages` a substep,
 * on a network of 8 GiB/s and 3 µs. */
static void add_messages(GArray *measurements, struct decomposition decomposition, int cells,
                         int messages)
{
    struct setup setup = {.order = 6,
                          .devices = decomposition_ranks(&decomposition),
                          .exchange = {decomposition, .work = WORK_COMMUNICATION}};
    double seconds = 3 * (2 * 64.0 * cells / 0x1p33 + messages * 3e-6);
    struct measurement it = {
        EXPERIMENT_RATES, {.setup = setup}, .ns.median = 1e9 * seconds / setup_cells(&setup)};
    g_array_append_val(measurements, it);
}

static void assert_network_found(const GArray *measurements)
{
    struct model_rates rates =
        rates_measured(measurements, &measurement_at(measurements, 0)->subject);
    cr_assert_float_eq(rates.network_gib, 8, 1e-9, "%g GiB/s", rates.network_gib);
    cr_assert_float_eq(rates.latency_us, 3, 1e-9);
}

/* The two z sides and the eight edges that touch them are sent. */
Test(bench_rates, on_two_devices_only_the_halo_along_the_cut_counts)
{
    g_autoptr(GArray) all = g_array_new(false, false, sizeof(struct measurement));
    struct int3 parts = {1, 1, 2};
    add_messages(all, decomposition_of_parts(int3_all(128), parts), 2 * 128 * 128 * 3 + 8 * 128 * 9,
                 10);
    add_messages(all, decomposition_of_parts((struct int3){8, 8, 16}, parts),
                 2 * 8 * 8 * 3 + 8 * 8 * 9, 10);
    assert_network_found(all);
}

/* Each of a node's two devices sends the same ten segments, half as long along y. */
Test(bench_rates, messages_within_a_node_do_not_count)
{
    g_autoptr(GArray) all = g_array_new(false, false, sizeof(struct measurement));
    struct decomposition decomposition = {int3_all(128), {1, 2, 2}, MAPPING_OPTIMAL, {1, 2, 1}};
    add_messages(all, decomposition, 2 * (2 * 128 * 64 * 3 + 4 * (128 + 64) * 9), 10);
    decomposition.cells = (struct int3){8, 16, 16};
    add_messages(all, decomposition, 2 * (2 * 8 * 8 * 3 + 8 * 8 * 9), 10);
    assert_network_found(all);
}

static int count_matches(const char *pattern, const char *text)
{
    g_autoptr(GRegex) regex = g_regex_new(pattern, 0, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    int count = 0;
    for (g_regex_match(regex, text, 0, &match); g_match_info_matches(match);
         g_match_info_next(match, NULL))
        count++;
    return count;
}

static int compiled_operations(int order, enum precision precision)
{
    struct case_spec spec = {.order = order, .precision = precision};
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    SCOPED(compiler_free) struct compiler *compiler = compiler_create();
    g_autoptr(GBytes) ptx = NULL;
    assert_succeeds(kernel_source_read(&(struct kernel_choice){0}, &spec,
                                       strides_dense(int3_all(64)), &source));
    source.job.architecture = 80;
    assert_succeeds(compiler_build(compiler, &source.job, &ptx));
    return count_matches("\\s(add|sub|mul|fma|div)\\.rn\\.f(32|64)\\s",
                         g_bytes_get_data(ptx, NULL));
}

/* The kernel's text holds one accumulation and one advance for each field. */
Test(bench_cost, the_operations_are_those_of_the_compiled_kernel)
{
    cr_assert_eq(compiled_operations(6, PRECISION_DOUBLE),
                 cost_rhs_operations(6, PRECISION_DOUBLE) + 2 * FIELD_COUNT, "%d",
                 compiled_operations(6, PRECISION_DOUBLE));
    cr_assert_eq(compiled_operations(2, PRECISION_SINGLE),
                 cost_rhs_operations(2, PRECISION_SINGLE) + 2 * FIELD_COUNT, "%d",
                 compiled_operations(2, PRECISION_SINGLE));
}

Test(bench_plot, a_power_law_is_a_straight_line_and_names_stay_text)
{
    const struct plot_mark marks[] = {{"<b>", 1, 1000, 1000, 1000, 0},
                                      {"<b>", 4, 250, 250, 250, 0},
                                      {"<b>", 4, 400, 400, 400, 0},
                                      {"<b>", 16, 62.5, 62.5, 62.5, 0}};
    g_autoptr(GArray) array = g_array_new(false, false, sizeof *marks);
    g_array_append_vals(array, marks, G_N_ELEMENTS(marks));
    g_autofree char *figure = plot_figure(array, "x", "y");
    cr_assert_null(strstr(figure, "<b>"));

    const char *start = "class=\"measured\" points=\"";
    char *at = strstr(figure, start) + strlen(start) - 1;
    double x[3], y[3];
    for (int i = 0; i < 3; i++) {
        x[i] = g_ascii_strtod(at + 1, &at);
        y[i] = g_ascii_strtod(at + 1, &at);
    }
    cr_assert(x[0] < x[1] && y[0] < y[1]);
    cr_assert_float_eq(x[1], (x[0] + x[2]) / 2, 0.11);
    cr_assert_float_eq(y[1], (y[0] + y[2]) / 2, 0.11);
}
