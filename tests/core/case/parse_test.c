#include "core/case/parse.h"

#include <math.h>

#include "core/base/hash.h"
#include "tests/support/check.h"

Test(parse, numbers_read_as_people_type_them)
{
    const struct {
        const char *text;
        double value;
    } rows[] = {
        {"1d-3", 1e-3},
        {"1.5D+2", 150},
        {".5", 0.5},
        {"5.", 5},
        {"+2", 2},
        {"−2e−1", -0.2},
        {"5/3", 5.0 / 3},
        {"5 / 3", 5.0 / 3},
        {"2pi", 2 * G_PI},
        {"2 PI", 2 * G_PI},
        {"2*π", 2 * G_PI},
        {"-pi/2", -G_PI / 2},
        {"1/2/pi", 0.5 / G_PI},
        {"010", 10},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        double value = 0;
        assert_succeeds(parse_real(rows[i].text, &value));
        cr_assert_eq(value, rows[i].value, "%s", rows[i].text);
    }
}

Test(parse, what_is_no_finite_number_is_refused_with_the_cause)
{
    const char *rows[][2] = {
        {"0,5", "decimal comma"}, {"1,000.5", "decimal comma"}, {"nan", "finite"},
        {"-inf", "finite"},       {"1e999", "finite"},          {"1/0", "finite"},
        {"1/inf", "finite"},      {"1e-999", "too small"},      {"1/2pi", "two ways"},
        {"1e", "not a number"},   {"1 000", "not a number"},    {"", "not a number"},
        {"0x10", "not a number"}, {"3 m/s", "not a number"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_fails(parse_real(rows[i][0], &(double){0}), STATUS_BAD_INPUT, rows[i][1]);
}

Test(parse, triples_take_any_usual_separator)
{
    const char *rows[] = {"64x32x16", "64 X 32 X 16", "64×32×16",     "64, 32, 16",
                          "64,32,16", "64\t32  16",   "(64, 32, 16)", "[ 64,32,16 ]"};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        struct int3 cells = {0};
        assert_succeeds(parse_cells(rows[i], &cells));
        cr_assert(int3_equal(cells, (struct int3){64, 32, 16}), "%s", rows[i]);
    }
}

Test(parse, one_number_stands_for_three)
{
    for (const char *const *text = (const char *[]){"64", "64^3", "64³", NULL}; *text; text++) {
        struct int3 cells = {0};
        assert_succeeds(parse_cells(*text, &cells));
        cr_assert(int3_equal(cells, int3_all(64)), "%s", *text);
    }
    double lengths[3];
    assert_succeeds(parse_reals("2 pi", lengths));
    cr_assert_eq(lengths[2], 2 * G_PI);
    assert_succeeds(parse_reals("2 pi 1", lengths));
    cr_assert(lengths[0] == 2 && lengths[1] == G_PI && lengths[2] == 1);
}

Test(parse, a_triple_that_starts_with_zero_is_not_hexadecimal)
{
    struct int3 mode;
    assert_succeeds(parse_int3("0x1x-2", -9, 9, &mode));
    cr_assert(int3_equal(mode, (struct int3){0, 1, -2}));
}

Test(parse, a_decimal_comma_never_passes_for_a_separator)
{
    const char *rows[] = {"6,28", "1,5 2", "1,5, 2", "1,5x2", "2,0 1,8 1,1"};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_fails(parse_reals(rows[i], (double[3]){0}), STATUS_BAD_INPUT, "decimal comma");
}

Test(parse, impossible_grids_are_refused)
{
    const char *rows[][2] = {{"64x64", "three numbers"},
                             {"4 4 4 4", "three numbers"},
                             {"0", "from 1"},
                             {"6.5", "whole"},
                             {"1e30", "whole"},
                             {"1000000", "GiB"}};
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_fails(parse_cells(rows[i][0], &(struct int3){0}), STATUS_BAD_INPUT, rows[i][1]);
}

Test(parse, every_finite_double_survives_formatting)
{
    for (uint64_t i = 0; i < 5000; i++) {
        uint64_t bits = hash_sequence(1, i);
        double value, read = 0;
        memcpy(&value, &bits, sizeof value);
        if (!isfinite(value))
            continue;
        g_autofree char *text = format_real(value);
        assert_succeeds(parse_real(text, &read));
        cr_assert_eq(read, value, "%s", text);
    }
}
