#include "core/case/case.h"

#include "tests/support/check.h"

#define GRID "[grid]\ncells = 16\n"

static const char CLEAN[] = "[grid]\ncells = 16 12 10\nlength = 2pi 1.8 1.1\n"
                            "[scheme]\norder = 4\nprecision = single\ndt = 0.001\nend_time = 2\n"
                            "[physics]\ngamma = 1.4\nnu = 0.02\n"
                            "[initial]\nseed = 18446744073709551615\nmode = 1 -2 0\n"
                            "[check]\nkind = decay\n";

static struct error *parse(const char *text, const char *const *overrides, struct case_spec *spec)
{
    return case_parse("/runs/wave.ini", text, strlen(text), overrides, spec);
}

static void assert_reads_as_clean(const char *text, size_t size)
{
    struct case_spec clean, spec;
    assert_succeeds(parse(CLEAN, NULL, &clean));
    assert_succeeds(case_parse(clean.name, text, size, NULL, &spec));
    cr_assert_arr_eq(&spec, &clean, sizeof spec, "%.2000s", text);
}

Test(case_file, every_key_reaches_its_member)
{
    struct case_spec spec;
    assert_succeeds(
        parse("[grid]\ncells=8 9 10\nlength=1 2 3\n[scheme]\norder=8\nprecision=single\n"
              "dt=0.25\ncourant=0.75\nsteps=1e3\nend_time=4\n[physics]\ngamma=2\ncp=3\n"
              "cs0=4\nrho0=5\nmu0=6\nnu=7\nzeta=8\neta=9\nconductivity=10\nheating=11\n"
              "cooling=12\n[initial]\nseed=13\namplitude=-14\nmode=1 2 3\nfile=a.npy\n"
              "[check]\nkind=Any-word",
              NULL, &spec));
    cr_assert(int3_equal(spec.cells, (struct int3){8, 9, 10}));
    cr_assert_arr_eq(spec.length, ((double[]){1, 2, 3}), sizeof spec.length);
    cr_assert(spec.order == 8 && spec.precision == PRECISION_SINGLE && spec.dt == 0.25);
    cr_assert(spec.courant == 0.75 && spec.steps == 1000 && spec.end_time == 4);
    struct case_physics physics = {2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12};
    cr_assert_arr_eq(&spec.physics, &physics, sizeof physics);
    cr_assert(spec.initial.seed == 13 && spec.initial.amplitude == -14);
    cr_assert(int3_equal(spec.initial.mode, (struct int3){1, 2, 3}));
    cr_assert_str_eq(spec.initial.kind, "file");
    cr_assert_str_eq(spec.initial.file, "/runs/a.npy");
    cr_assert_str_eq(spec.check, "any-word");
}

Test(case_file, only_the_cells_have_no_default)
{
    struct case_spec spec;
    assert_succeeds(parse(GRID, NULL, &spec));
    cr_assert(spec.length[1] == 2 * G_PI && spec.order == 6 && spec.precision == PRECISION_DOUBLE);
    cr_assert(spec.dt == 0 && spec.courant == 0.5 && spec.steps == 1 && spec.end_time == 0);
    struct case_physics physics = {.gamma = 5.0 / 3, .cp = 1, .cs0 = 1, .rho0 = 1, .mu0 = 1};
    cr_assert_arr_eq(&spec.physics, &physics, sizeof physics);
    cr_assert_str_eq(spec.initial.kind, "random");
    cr_assert(spec.initial.seed == 1 && spec.initial.amplitude == 1 && !*spec.check);
    cr_assert(int3_equal(spec.initial.mode, int3_all(1)));
    assert_succeeds(parse(GRID "[scheme]\nend_time = 1", NULL, &spec));
    cr_assert_eq(spec.steps, 0);
}

Test(case_file, every_unicode_encoding_reads_the_same)
{
    const char *encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(encodings); i++) {
        g_autofree char *text = g_strconcat(i % 2 ? "\ufeff" : "", "# é\n", CLEAN, NULL);
        size_t size = 0;
        g_autofree char *saved = g_convert(text, -1, encodings[i / 2], "UTF-8", NULL, &size, NULL);
        assert_reads_as_clean(saved, size);
    }
}

#define PICK(random, ...)                                                                          \
    ((const char *[]){                                                                             \
        __VA_ARGS__})[g_rand_int_range(random, 0, G_N_ELEMENTS(((const char *[]){__VA_ARGS__})))]

static void retype_line(GRand *random, const char *line, GString *text)
{
    g_autofree char *padding = g_strnfill(300, ' '), *essay = g_strnfill(5000, '#');
    g_autofree char *cased = g_rand_boolean(random) ? g_ascii_strup(line, -1) : g_strdup(line);
    g_auto(GStrv) parts = g_strsplit(cased, " = ", 2);
    g_string_append(text,
                    PICK(random, "", "\t", "\u00a0 ", "\v\f", padding, "; a = b\n", "! \xe9\n\n"));
    g_string_append(text, parts[0]);
    if (parts[1]) {
        const char *quote = PICK(random, "", "\"", "'");
        g_string_append_printf(text, "%s%s%s%s%s", PICK(random, "=", "\t=\t", ": "),
                               PICK(random, "", padding), quote, parts[1], quote);
    }
    g_string_append(text,
                    PICK(random, " ", " # it's 3", "\t; \"x\" = 1", "; why", " // c", " ! f"));
    g_string_append_printf(text, " %s%s", PICK(random, "", essay),
                           PICK(random, "\n", "\r\n", "\r"));
}

Test(case_file, any_way_of_typing_it_gives_the_clean_result)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_auto(GStrv) lines = g_strsplit(CLEAN, "\n", -1);
    for (int trial = 0; trial < 60; trial++) {
        g_autoptr(GString) text = g_string_new("");
        for (char **line = lines; **line; line++)
            retype_line(random, *line, text);
        assert_reads_as_clean(text->str, text->len);
    }
}

Test(case_file, a_fault_is_named_with_its_line_and_cause)
{
    const char *rows[][2] = {
        {GRID "[physics]\nviscosity = 1",
         "wave.ini:4: unknown key \"viscosity\" in [physics]; did you mean \"nu\"?"},
        {GRID "[physics]\ngama = 2", "did you mean \"gamma\"?"},
        {GRID "nu = 1", "did you mean \"nu\" in [physics]?"},
        {GRID "elephant = 1", "which has cells, length"},
        {GRID "[phisics]\nnu = 1", "did you mean [physics]?"},
        {"cells = 8", ":1: \"cells\" has no section"},
        {GRID "\r\n[GRID]\r\nCells = 16", ":5: repeated key \"cells\", first set on line 2"},
        {GRID "[physics]\nnu = 0,5", ":4: nu: \"0,5\" seems to have a decimal comma"},
        {GRID "[physics]\nnu = -1", ":4: nu: -1 is not physical"},
        {GRID "[physics]\ngamma = 1", "above 1"},
        {GRID "[physics]\nrho0 = 0", "above 0"},
        {GRID "[physics]\neta = # none", "eta has no value"},
        {GRID "[physics]\neta = 1e60\n[scheme]\nprecision = single", ":4: eta: 1e+60 is outside"},
        {GRID "length = 1e-200", ":3: length: the square"},
        {GRID "[scheme]\norder = 5", "use 2, 4, 6 or 8"},
        {GRID "[scheme]\ndt = 0", "expected auto or a time"},
        {GRID "[scheme]\ncourant = 2", "at most 1"},
        {GRID "[scheme]\nsteps = 1.5", "whole"},
        {GRID "[initial]\nseed = -1", "whole"},
        {GRID "[initial]\nkind = randon", "did you mean \"random\"?"},
        {GRID "[initial]\nkind = file", ":4: kind = file needs"},
        {GRID "[initial]\nkind = random\nfile = a", "keep one"},
        {GRID "[initial]\nfile = \"a.npy", ":4: the closing \" is missing"},
        {GRID "order 6", ":3: expected \"key = value\""},
        {"[grid] cells = 8", ":1: text follows"},
        {"[grid]\ncells = 64;32;16", "three numbers"},
        {"[grid]\ncells = 8 2 8", ":2: 8x2x8 has 2 along y, and order 6 needs 3"},
        {"", "size of the grid is missing"},
    };
    struct case_spec spec;
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_fails(parse(rows[i][0], NULL, &spec), STATUS_BAD_INPUT, rows[i][1]);
}

Test(case_file, what_is_no_case_is_refused)
{
    struct case_spec spec;
    assert_fails(case_parse("a.npy", "\x93NUMPY\1\0v\0", 10, NULL, &spec), STATUS_BAD_INPUT,
                 "not a text file");
    assert_fails(case_read("/dev/zero", NULL, &spec), STATUS_BAD_INPUT, "too large");
    assert_fails(case_read("/", NULL, &spec), STATUS_BAD_INPUT, "cannot read");
    assert_fails(case_read("/no/such.ini", NULL, &spec), STATUS_BAD_INPUT, "cannot open");
}

Test(case_file, overrides_apply_in_order_before_the_checks)
{
    struct case_spec spec;
    const char *overrides[] = {"scheme.order=8", "Scheme.Order = 2", "scheme.steps=none",
                               "scheme.end_time=3", NULL};
    assert_succeeds(parse("[grid]\ncells = 1\n[scheme]\nsteps = 5", overrides, &spec));
    cr_assert(spec.order == 2 && spec.steps == 0 && spec.end_time == 3);
    assert_fails(parse(GRID, (const char *[]){"grid.cells", NULL}, &spec), STATUS_BAD_INPUT,
                 "--set grid.cells: expected section.key=value");
    assert_fails(parse(GRID, (const char *[]){"grid.cells=2", NULL}, &spec), STATUS_BAD_INPUT,
                 "--set grid.cells=2: 2x2x2 has 2 along x");
}

Test(case_file, overriding_the_kind_or_the_file_replaces_the_other)
{
    struct case_spec spec;
    assert_succeeds(parse(GRID "[initial]\nfile = a.npy",
                          (const char *[]){"initial.kind=random", NULL}, &spec));
    cr_assert_str_empty(spec.initial.file);
    assert_succeeds(parse(GRID "[initial]\nkind = random",
                          (const char *[]){"initial.file=b #1.npy", NULL}, &spec));
    g_autofree char *here = g_get_current_dir(), *path = g_build_filename(here, "b #1.npy", NULL);
    cr_assert_str_eq(spec.initial.kind, "file");
    cr_assert_str_eq(spec.initial.file, path);
}

Test(case_file, a_formatted_case_parses_to_the_same_values)
{
    g_autofree char *folder = g_strnfill(400, 'x');
    g_autofree char *file = g_strdup_printf("initial.file=/%s/ \"é\" ; 'a' #.npy", folder);
    struct case_spec spec, again;
    assert_succeeds(parse(CLEAN, (const char *[]){file, "physics.eta=1/3", NULL}, &spec));
    g_autofree char *text = case_format(&spec);
    assert_succeeds(parse(text, NULL, &again));
    cr_assert_arr_eq(&again, &spec, sizeof spec, "%s", text);
}
