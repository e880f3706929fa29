#include "verify/compare/errors.h"

#include <criterion/criterion.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "cli/report/errors.h"

static void add(struct errors *errors, int64_t index, double model, double candidate)
{
    errors_add(errors, (struct error_place){index, model, candidate}, fabs(model - candidate),
               PRECISION_DOUBLE);
}

static void add_ulps(struct errors *errors, double ulps)
{
    errors_add(errors, (struct error_place){errors->count, 1, 1}, ulps * DBL_EPSILON,
               PRECISION_DOUBLE);
}

Test(errors, the_unit_follows_the_exponent_down_to_the_smallest_subnormal)
{
    cr_assert_eq(ulp_unit(1, PRECISION_DOUBLE), 0x1p-52);
    cr_assert_eq(ulp_unit(-nextafter(1, 0), PRECISION_DOUBLE), 0x1p-53);
    cr_assert_eq(ulp_unit(3, PRECISION_SINGLE), 0x1p-22);
    cr_assert_eq(ulp_unit(0, PRECISION_DOUBLE), DBL_TRUE_MIN);
    cr_assert_eq(ulp_unit(1e-310, PRECISION_DOUBLE), DBL_TRUE_MIN);
    cr_assert_eq(ulp_unit(1e-42, PRECISION_SINGLE), FLT_TRUE_MIN);
}

Test(errors, the_worst_in_ulps_and_the_largest_distance_are_kept_apart)
{
    struct errors errors = {0};
    add(&errors, 0, -1024, -1024 - 0x1p-41);
    add(&errors, 7, 1, 1 + 0x1p-49);
    add(&errors, 3, 0.5, 0.5 + 0x1p-50);
    add(&errors, 4, 2, 2);
    cr_assert(errors.count == 4 && errors.differing == 3 && errors.largest_model == 1024);
    cr_assert(errors.max_ulp == 8 && errors.worst.index == 3 && errors.max_relative == 0x1p-49);
    cr_assert(errors.max_absolute == 0x1p-41 && errors.ulp_at_max_absolute == 2);
}

Test(errors, what_is_not_finite_is_worse_than_any_number)
{
    const double pairs[][2] = {
        {NAN, 1}, {1, NAN}, {NAN, NAN}, {INFINITY, INFINITY}, {1, -INFINITY}};
    for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
        struct errors errors = {0};
        errors_add_values(&errors, (double[]){0, pairs[i][0], 1}, (double[]){1e300, pairs[i][1], 2},
                          3, PRECISION_DOUBLE);
        cr_assert(errors.not_finite == 1 && errors.worst.index == 1);
        cr_assert(isinf(errors.max_ulp) && isinf(errors.max_absolute) &&
                  isinf(errors.max_relative));
    }
}

Test(errors, identical_states_fail_where_they_hold_a_nan)
{
    for (enum precision precision = PRECISION_DOUBLE; precision <= PRECISION_SINGLE; precision++) {
        SCOPED(state_free) struct state state = {0};
        cr_assert_null(state_create((struct box){{1, 2, 3}, {21, 22, 23}}, precision, &state));
        struct int3 cell = {5, 6, 20};
        state_set(&state, FIELD_AX, cell, -NAN);
        state_set(&state, FIELD_SS, cell, -3);
        struct errors fields[FIELD_COUNT] = {0};
        errors_add_states(fields, &state, &state);
        cr_assert(fields[FIELD_AX].not_finite == 1 &&
                  fields[FIELD_AX].worst.index == box_index(state.box, cell));
        cr_assert(fields[FIELD_SS].differing == 0 && fields[FIELD_SS].count == 8000 &&
                  fields[FIELD_SS].largest_model == 3);
    }
}

Test(errors, zeros_of_unlike_sign_differ_by_no_ulp)
{
    struct errors errors = {0};
    errors_add_values(&errors, (float[]){0, 0}, (float[]){0, -0.0F}, 2, PRECISION_SINGLE);
    cr_assert(errors.differing == 1 && errors.max_ulp == 0 && errors.worst.index == 1);
}

Test(errors, quantiles_of_small_whole_ulps_are_exact)
{
    struct errors errors = {0};
    for (int ulps = 0; ulps < 100; ulps++)
        add_ulps(&errors, ulps);
    for (int ulps = 0; ulps <= 64; ulps++)
        cr_assert_eq(errors_quantile(&errors, (ulps + 1) / 100.0), ulps);
    cr_assert_eq(errors_quantile(&errors, 1), 99);
}

Test(errors, other_quantiles_are_at_most_a_few_percent_high)
{
    for (int i = -44; i < 400; i++) {
        double ulps = pow(1.45, i);
        struct errors errors = {0};
        add_ulps(&errors, ulps);
        add_ulps(&errors, 1e200);
        double ratio = errors_quantile(&errors, 0.5) / ulps;
        cr_assert(ratio >= 1 && ratio <= (ulps <= 0x1p72 ? 1.032 : 2), "%g: %g", ulps, ratio);
    }
}

Test(errors, threads_and_merging_give_what_one_pass_gives)
{
    enum { COUNT = 100001 };
    g_autoptr(GRand) random = g_rand_new_with_seed(4);
    g_autofree double *model = g_new(double, COUNT), *candidate = g_new(double, COUNT);
    struct errors serial = {0}, threaded = {0};
    for (int i = 0; i < COUNT; i++) {
        model[i] = g_rand_double_range(random, -4, 4);
        candidate[i] = i % 5000 == 4999 ? nextafter(model[i], 9) : model[i];
        add(&serial, i, model[i], candidate[i]);
    }
    errors_add_values(&threaded, model, candidate, COUNT, PRECISION_DOUBLE);
    cr_assert(serial.differing == 20 && serial.worst.index == 4999);
    cr_assert_arr_eq(&threaded, &serial, sizeof serial);
}

Test(errors, json_and_the_table_name_the_worst_cell)
{
    struct errors errors = {0};
    const double ulps[] = {0, 0.3, 1, 3, 4};
    for (size_t i = 0; i < G_N_ELEMENTS(ulps); i++)
        add_ulps(&errors, ulps[i]);
    add(&errors, 5, 1, NAN);
    struct box box = {{10, 0, 0}, {13, 2, 1}};
    json_t *field = errors_json(&errors, box);
    json_auto_t *fields = json_pack("{so}", "ux", field);
    g_autofree char *histogram = json_dumps(json_object_get(field, "histogram"), JSON_COMPACT);
    cr_assert_str_eq(histogram, "[{\"up_to_ulp\":0,\"cells\":1},{\"up_to_ulp\":0.5,\"cells\":1},"
                                "{\"up_to_ulp\":1,\"cells\":1},{\"up_to_ulp\":4,\"cells\":2},"
                                "{\"up_to_ulp\":\"inf\",\"cells\":1}]");
    g_autofree struct field_deviation *deviations = g_new0(struct field_deviation, FIELD_COUNT);
    deviations[FIELD_UX] = (struct field_deviation){errors, .share = 0.125};
    char table[2000] = "";
    FILE *stream = fmemopen(table, sizeof table, "w");
    errors_print_table(stream, fields, "");
    errors_print_deviations(stream, deviations, box, "> ");
    fclose(stream);
    cr_assert(strstr(table, "of bound") && strstr(table, "\n> ux "), "%s", table);
    cr_assert(strstr(table, " 5  (12, 1, 0): 1, nan; 1 not finite\n"), "%s", table);
    cr_assert(strstr(table, "0.125  (12, 1, 0): 1, nan; 1 not finite\n"), "%s", table);
}
