#include "core/case/keys.h"

#include <string.h>

#include "core/base/suggest.h"
#include "core/case/parse.h"
#include "core/case/settings.h"

static bool is_word(const char *text, const char *word)
{
    return g_ascii_strcasecmp(text, word) == 0;
}

static bool is_among(const char *text, const char *words)
{
    g_auto(GStrv) list = g_strsplit(words, " ", -1);
    g_autofree char *lower = g_ascii_strdown(text, -1);
    return g_strv_contains((const char *const *)list, lower);
}

static struct error *require(bool holds, double value, const char *range)
{
    return holds ? NULL : error_input("%g is not physical; it must be %s", value, range);
}

static struct error *read_real(const char *text, void *member)
{
    return parse_real(text, member);
}

static struct error *read_positive(const char *text, void *member)
{
    double *value = member;
    TRY(parse_real(text, value));
    return require(*value > 0, *value, "above 0");
}

static struct error *read_not_negative(const char *text, void *member)
{
    double *value = member;
    TRY(parse_real(text, value));
    return require(*value >= 0, *value, "0 or more");
}

static struct error *read_above_one(const char *text, void *member)
{
    double *value = member;
    TRY(parse_real(text, value));
    return require(*value > 1, *value, "above 1");
}

static struct error *read_share(const char *text, void *member)
{
    double *value = member;
    TRY(parse_real(text, value));
    return require(*value > 0 && *value <= 1, *value, "above 0 and at most 1");
}

static char *write_real(const void *member)
{
    return format_real(*(const double *)member);
}

static struct error *read_dt(const char *text, void *member)
{
    *(double *)member = 0;
    if (is_word(text, "auto"))
        return NULL;
    return error_at(read_positive(text, member), "expected auto or a time");
}

static char *write_dt(const void *member)
{
    return *(const double *)member == 0 ? g_strdup("auto") : write_real(member);
}

static struct error *read_end_time(const char *text, void *member)
{
    *(double *)member = 0;
    return is_word(text, "none") ? NULL : read_positive(text, member);
}

static char *write_end_time(const void *member)
{
    return *(const double *)member == 0 ? NULL : write_real(member);
}

static struct error *read_steps(const char *text, void *member)
{
    *(int64_t *)member = 0;
    return is_word(text, "none") ? NULL : parse_integer(text, 1, INT64_C(1000000000000000), member);
}

static char *write_steps(const void *member)
{
    int64_t steps = *(const int64_t *)member;
    return steps == 0 ? NULL : g_strdup_printf("%" G_GINT64_FORMAT, steps);
}

static struct error *read_cells(const char *text, void *member)
{
    return parse_cells(text, member);
}

static struct error *read_mode(const char *text, void *member)
{
    return parse_int3(text, -MAX_AXIS_CELLS, MAX_AXIS_CELLS, member);
}

static char *write_int3(const void *member)
{
    return g_strdup_printf("%d %d %d", INT3_PARTS(*(const struct int3 *)member));
}

static struct error *read_lengths(const char *text, void *member)
{
    double *length = member;
    TRY(parse_reals(text, length));
    for (int axis = 0; axis < 3; axis++)
        TRY(require(length[axis] > 0, length[axis], "above 0"));
    return NULL;
}

static char *write_lengths(const void *member)
{
    const double *length = member;
    g_autofree char *x = format_real(length[0]), *y = format_real(length[1]),
                    *z = format_real(length[2]);
    return g_strjoin(" ", x, y, z, NULL);
}

static struct error *read_order(const char *text, void *member)
{
    double order = 0;
    TRY(parse_real(text, &order));
    if (order != 2 && order != 4 && order != 6 && order != 8)
        return error_input("there is no scheme of order %g; use 2, 4, 6 or 8", order);
    *(int *)member = (int)order;
    return NULL;
}

static char *write_order(const void *member)
{
    return g_strdup_printf("%d", *(const int *)member);
}

static struct error *read_precision(const char *text, void *member)
{
    bool single = is_among(text, "single float float32 fp32");
    if (!single && !is_among(text, "double float64 fp64"))
        return error_input("\"%.60s\" is not a precision; use single or double", text);
    *(enum precision *)member = single ? PRECISION_SINGLE : PRECISION_DOUBLE;
    return NULL;
}

static char *write_precision(const void *member)
{
    return g_strdup(precision_name(*(const enum precision *)member));
}

static struct error *read_seed(const char *text, void *member)
{
    if (g_ascii_string_to_unsigned(text, 10, 0, G_MAXUINT64, member, NULL))
        return NULL;
    return error_input("\"%.60s\" must be whole, from 0 to %" G_GUINT64_FORMAT, text, G_MAXUINT64);
}

static char *write_seed(const void *member)
{
    return g_strdup_printf("%" G_GUINT64_FORMAT, *(const uint64_t *)member);
}

static struct error *read_word(const char *text, void *member)
{
    g_autofree char *word = g_ascii_strdown(text, -1);
    if (strlen(word) >= CASE_WORD_SIZE || word[strspn(word, G_CSET_a_2_z G_CSET_DIGITS "_-")])
        return error_input("\"%.60s\" is not one word of at most %d letters", text,
                           CASE_WORD_SIZE - 1);
    strncpy(member, word, CASE_WORD_SIZE);
    return NULL;
}

static char *write_word(const void *member)
{
    return *(const char *)member ? g_strdup(member) : NULL;
}

static struct error *read_kind(const char *text, void *member)
{
    TRY(read_word(text, member));
    if (is_word(text, "file") || g_strv_contains(initial_kinds(), member))
        return NULL;
    const char *near = suggest_nearest(text, initial_kinds());
    if (near)
        return error_input("unknown kind \"%s\"; did you mean \"%s\"?", text, near);
    g_autofree char *kinds = g_strjoinv(", ", (char **)initial_kinds());
    return error_input("unknown kind \"%s\"; use one of %s", text, kinds);
}

static struct error *read_path(const char *text, void *member)
{
    if (strlen(text) >= PATH_MAX)
        return error_input("the path is longer than %d bytes", PATH_MAX - 1);
    if (strpbrk(text, "\r\n"))
        return error_input("the path has a line break, which a case cannot hold; rename it");
    strncpy(member, text, PATH_MAX);
    return NULL;
}

static char *write_path(const void *member)
{
    return *(const char *)member ? setting_quote(member) : NULL;
}

static const struct case_type REAL = {read_real, write_real},
                              POSITIVE = {read_positive, write_real},
                              NOT_NEGATIVE = {read_not_negative, write_real},
                              ABOVE_ONE = {read_above_one, write_real},
                              SHARE = {read_share, write_real}, DT = {read_dt, write_dt},
                              END_TIME = {read_end_time, write_end_time},
                              STEPS = {read_steps, write_steps}, CELLS = {read_cells, write_int3},
                              MODE = {read_mode, write_int3},
                              LENGTHS = {read_lengths, write_lengths},
                              ORDER = {read_order, write_order},
                              PRECISION = {read_precision, write_precision},
                              SEED = {read_seed, write_seed}, WORD = {read_word, write_word},
                              KIND = {read_kind, write_word}, PATH = {read_path, write_path};

#define AT(member) offsetof(struct case_spec, member)

const struct case_key CASE_KEYS[CASE_KEY_COUNT] = {
    {"grid", "cells", &CELLS, AT(cells), NULL, "n nx ny nz nxgrid size shape resolution points"},
    {"grid", "length", &LENGTHS, AT(length), "2pi", "l lx ly lz lxyz box extent domain"},
    {"scheme", "order", &ORDER, AT(order), "6", "accuracy stencil_order"},
    {"scheme", "precision", &PRECISION, AT(precision), "double", "dtype real"},
    {"scheme", "dt", &DT, AT(dt), "auto", "timestep time_step delta_t"},
    {"scheme", "courant", &SHARE, AT(courant), "0.5", "cfl cdt"},
    {"scheme", "steps", &STEPS, AT(steps), NULL, "nt max_steps num_steps iterations"},
    {"scheme", "end_time", &END_TIME, AT(end_time), NULL, "time tmax t_max tend t_end stop_time"},
    {"physics", "gamma", &ABOVE_ONE, AT(physics.gamma), "5/3", "adiabatic_index"},
    {"physics", "cp", &POSITIVE, AT(physics.cp), "1", "specific_heat heat_capacity"},
    {"physics", "cs0", &POSITIVE, AT(physics.cs0), "1", "cs sound_speed cs_sound"},
    {"physics", "rho0", &POSITIVE, AT(physics.rho0), "1", "density"},
    {"physics", "mu0", &POSITIVE, AT(physics.mu0), "1", "mu permeability"},
    {"physics", "nu", &NOT_NEGATIVE, AT(physics.nu), "0", "viscosity kinematic_viscosity nu_visc"},
    {"physics", "zeta", &NOT_NEGATIVE, AT(physics.zeta), "0", "bulk_viscosity"},
    {"physics", "eta", &NOT_NEGATIVE, AT(physics.eta), "0", "resistivity magnetic_diffusivity"},
    {"physics", "conductivity", &NOT_NEGATIVE, AT(physics.conductivity), "0",
     "k kappa hcond0 thermal_conductivity"},
    {"physics", "heating", &NOT_NEGATIVE, AT(physics.heating), "0", "h heat"},
    {"physics", "cooling", &NOT_NEGATIVE, AT(physics.cooling), "0", "c cool"},
    {"initial", "kind", &KIND, AT(initial.kind), NULL, "type init"},
    {"initial", "seed", &SEED, AT(initial.seed), "1", "random_seed"},
    {"initial", "file", &PATH, AT(initial.file), NULL, "path filename input snapshot"},
    {"initial", "amplitude", &REAL, AT(initial.amplitude), "1", "amp ampl"},
    {"initial", "mode", &MODE, AT(initial.mode), "1 1 1", "wavenumber wavevector"},
    {"check", "kind", &WORD, AT(check), NULL, "property"},
};

double case_key_real(const struct case_key *key, const struct case_spec *spec)
{
    bool real = key->type->format == write_real || key->type == &DT || key->type == &END_TIME;
    return real ? *(const double *)((const char *)spec + key->offset) : 0;
}

/* The key that `name` is, is a synonym of or is a misspelling of; NULL if there is none. */
static const struct case_key *meant_key(const char *name)
{
    const char *names[CASE_KEY_COUNT + 1] = {0};
    for (int i = 0; i < CASE_KEY_COUNT; i++) {
        if (is_among(name, CASE_KEYS[i].synonyms))
            return &CASE_KEYS[i];
        names[i] = CASE_KEYS[i].name;
    }
    const char *near = suggest_nearest(name, names);
    for (int i = 0; i < CASE_KEY_COUNT; i++) {
        g_auto(GStrv) synonyms = g_strsplit(CASE_KEYS[i].synonyms, " ", -1);
        if (near ? near == names[i] : suggest_nearest(name, (const char **)synonyms) != NULL)
            return &CASE_KEYS[i];
    }
    return NULL;
}

static struct error *refuse_section(const char *section)
{
    static const char *const SECTIONS[] = {"grid", "scheme", "physics", "initial", "check", NULL};
    if (g_strv_contains(SECTIONS, section))
        return NULL;
    const char *near = suggest_nearest(section, SECTIONS);
    if (near)
        return error_input("unknown section [%s]; did you mean [%s]?", section, near);
    g_autofree char *all = g_strjoinv("], [", (char **)SECTIONS);
    return error_input("unknown section [%s]; there are [%s]", section, all);
}

struct error *case_key_find(const char *section, const char *name, int *index)
{
    g_autoptr(GString) neighbours = g_string_new("");
    for (*index = 0; *index < CASE_KEY_COUNT; ++*index) {
        const struct case_key *key = &CASE_KEYS[*index];
        if (strcmp(key->section, section) != 0)
            continue;
        if (strcmp(key->name, name) == 0)
            return NULL;
        g_string_append_printf(neighbours, "%s%s", neighbours->len ? ", " : "", key->name);
    }
    const struct case_key *meant = meant_key(name);
    if (!*section && meant)
        return error_input("\"%s\" has no section; did you mean \"%s\" in [%s]?", name, meant->name,
                           meant->section);
    if (!*section)
        return error_input("unknown key \"%s\" outside any section", name);
    TRY(refuse_section(section));
    if (!meant)
        return error_input("unknown key \"%s\" in [%s], which has %s", name, section,
                           neighbours->str);
    if (strcmp(meant->section, section) != 0)
        return error_input("unknown key \"%s\" in [%s]; did you mean \"%s\" in [%s]?", name,
                           section, meant->name, meant->section);
    return error_input("unknown key \"%s\" in [%s]; did you mean \"%s\"?", name, section,
                       meant->name);
}
