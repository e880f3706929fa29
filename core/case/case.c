#include "core/case/case.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "core/case/keys.h"
#include "core/case/settings.h"

enum { MAX_CASE_BYTES = 1 << 20 };

/* A case while it is read. */
struct draft {
    struct case_spec *spec;
    char *places[CASE_KEY_COUNT]; /* where each key was last set; NULL for a default */
};

static void draft_clear(struct draft *draft)
{
    for (int i = 0; i < CASE_KEY_COUNT; i++)
        g_free(draft->places[i]);
}

/* Where the key at `offset` of the case was set, else the case's name. */
static const char *place_at(const struct draft *draft, size_t offset)
{
    for (int i = 0; i < CASE_KEY_COUNT; i++) {
        if (CASE_KEYS[i].offset == offset && draft->places[i])
            return draft->places[i];
    }
    return draft->spec->name;
}

#define PLACE(draft, member) place_at(draft, offsetof(struct case_spec, member))

static bool is_key(const struct case_key *key, const char *section, const char *name)
{
    return strcmp(key->section, section) == 0 && strcmp(key->name, name) == 0;
}

/* Absolute, so that the case means the same in any folder and inside a snapshot. */
static char *resolve_path(const char *path, const char *folder)
{
    if (g_path_is_absolute(path))
        return g_strdup(path);
    if (g_str_has_prefix(path, "~/"))
        return g_build_filename(g_get_home_dir(), path + 2, NULL);
    if (g_path_is_absolute(folder))
        return g_build_filename(folder, path, NULL);
    g_autofree char *here = g_get_current_dir();
    return g_build_filename(here, strcmp(folder, ".") == 0 ? "" : folder, path, NULL);
}

static struct error *set_key(struct draft *draft, int index, const char *value, const char *folder,
                             const char *place)
{
    const struct case_key *key = &CASE_KEYS[index];
    g_free(draft->places[index]);
    draft->places[index] = g_strdup(place);
    if (!*value)
        return error_input("%s: %s has no value", place, key->name);
    g_autofree char *text =
        is_key(key, "initial", "file") ? resolve_path(value, folder) : g_strdup(value);
    return error_at(key->type->parse(text, (char *)draft->spec + key->offset), "%s: %s", place,
                    key->name);
}

static struct error *apply_defaults(struct case_spec *spec)
{
    for (const struct case_key *key = CASE_KEYS; key < CASE_KEYS + CASE_KEY_COUNT; key++) {
        if (key->fallback)
            TRY(key->type->parse(key->fallback, (char *)spec + key->offset));
    }
    return NULL;
}

static struct error *apply_text(struct draft *draft, const char *text, size_t size)
{
    const char *name = draft->spec->name;
    g_autoptr(GArray) settings = NULL;
    TRY(settings_parse(name, text, size, &settings));
    g_autofree char *folder = g_path_get_dirname(name);
    int lines[CASE_KEY_COUNT] = {0};
    for (unsigned i = 0; i < settings->len; i++) {
        const struct setting *setting = &g_array_index(settings, struct setting, i);
        g_autofree char *place = g_strdup_printf("%s:%d", name, setting->line);
        int index = 0;
        TRY(error_at(case_key_find(setting->section, setting->key, &index), "%s", place));
        if (lines[index])
            return error_input("%s: repeated key \"%s\", first set on line %d; keep one", place,
                               setting->key, lines[index]);
        lines[index] = setting->line;
        TRY(set_key(draft, index, setting->value, folder, place));
    }
    return NULL;
}

static struct error *apply_override(struct draft *draft, const char *text)
{
    g_autofree char *place = g_strconcat("--set ", text, NULL);
    SCOPED(setting_clear) struct setting setting = {0};
    int index = 0;
    TRY(error_at(setting_from_option(text, &setting), "%s", place));
    TRY(error_at(case_key_find(setting.section, setting.key, &index), "%s", place));
    TRY(set_key(draft, index, setting.value, ".", place));

    struct case_initial *initial = &draft->spec->initial;
    if (is_key(&CASE_KEYS[index], "initial", "file"))
        memset(initial->kind, 0, sizeof initial->kind);
    if (is_key(&CASE_KEYS[index], "initial", "kind") && strcmp(initial->kind, "file") != 0)
        memset(initial->file, 0, sizeof initial->file);
    return NULL;
}

static struct error *check_grid(const struct draft *draft)
{
    const struct case_spec *spec = draft->spec;
    if (spec->cells.x == 0)
        return error_input("%s: the size of the grid is missing; add \"cells = 64\" under [grid]",
                           spec->name);
    for (int axis = 0; axis < 3; axis++) {
        int cells = int3_at(spec->cells, axis);
        if (cells < case_radius(spec))
            return error_input("%s: %dx%dx%d has %d along %c, and order %d needs %d cells; use "
                               "more cells or a lower order",
                               PLACE(draft, cells), INT3_PARTS(spec->cells), cells, 'x' + axis,
                               spec->order, case_radius(spec));
    }
    return NULL;
}

static bool fits(double value, enum precision precision)
{
    return precision == PRECISION_DOUBLE ? isnormal(value)
                                         : fabs(value) >= FLT_MIN && fabs(value) <= FLT_MAX;
}

/* A value that is finite as typed may still overflow or vanish in the solver's precision. */
static struct error *check_range(const struct draft *draft)
{
    const struct case_spec *spec = draft->spec;
    const char *precision = precision_name(spec->precision);
    for (const struct case_key *key = CASE_KEYS; key < CASE_KEYS + CASE_KEY_COUNT; key++) {
        double value = case_key_real(key, spec);
        if (value != 0 && !fits(value, spec->precision))
            return error_input("%s: %s: %g is outside the range of %s precision; change the units",
                               place_at(draft, key->offset), key->name, value, precision);
    }
    for (int axis = 0; axis < 3; axis++) {
        double spacing = case_spacing(spec, axis);
        if (!fits(spacing * spacing, spec->precision))
            return error_input("%s: length: the square of the spacing %g is outside the range of "
                               "%s precision; change the units",
                               PLACE(draft, length), spacing, precision);
    }
    return NULL;
}

static struct error *complete_initial(const struct draft *draft)
{
    struct case_initial *initial = &draft->spec->initial;
    if (!*initial->kind)
        g_strlcpy(initial->kind, *initial->file ? "file" : "random", sizeof initial->kind);
    bool from_file = strcmp(initial->kind, "file") == 0;
    if (from_file && !*initial->file)
        return error_input("%s: kind = file needs \"file = PATH\" under [initial]",
                           PLACE(draft, initial.kind));
    if (!from_file && *initial->file)
        return error_input("%s: kind = %s and the file at %s both give the initial state; keep one",
                           PLACE(draft, initial.kind), initial->kind, PLACE(draft, initial.file));
    return NULL;
}

struct error *case_parse(const char *name, const char *text, size_t size,
                         const char *const *overrides, struct case_spec *spec)
{
    memset(spec, 0, sizeof *spec);
    g_strlcpy(spec->name, name, sizeof spec->name);
    if (size > MAX_CASE_BYTES)
        return error_input("%s: too large for a case, which is an INI file of at most 1 MiB", name);
    SCOPED(draft_clear) struct draft draft = {.spec = spec};
    TRY(apply_defaults(spec));
    TRY(apply_text(&draft, text, size));
    for (; overrides && *overrides; overrides++)
        TRY(apply_override(&draft, *overrides));
    if (spec->steps == 0 && spec->end_time == 0)
        spec->steps = 1;
    TRY(check_grid(&draft));
    TRY(check_range(&draft));
    return complete_initial(&draft);
}

struct error *case_read(const char *path, const char *const *overrides, struct case_spec *spec)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        return error_input("%s: cannot open the case: %s", path, g_strerror(errno));
    g_autofree char *text = g_malloc(MAX_CASE_BYTES + 1);
    size_t size = fread(text, 1, MAX_CASE_BYTES + 1, file);
    int failure = ferror(file) ? errno : 0;
    fclose(file);
    if (failure)
        return error_input("%s: cannot read the case: %s", path, g_strerror(failure));
    return case_parse(path, text, size, overrides, spec);
}

char *case_format(const struct case_spec *spec)
{
    GString *text = g_string_new("");
    const char *section = "";
    for (const struct case_key *key = CASE_KEYS; key < CASE_KEYS + CASE_KEY_COUNT; key++) {
        g_autofree char *value = key->type->format((const char *)spec + key->offset);
        if (!value)
            continue;
        if (strcmp(section, key->section) != 0)
            g_string_append_printf(text, "%s[%s]\n", *section ? "\n" : "", key->section);
        section = key->section;
        g_string_append_printf(text, "%s = %s\n", key->name, value);
    }
    return g_string_free(text, false);
}
