#include "verify/checks/checks.h"

#include <string.h>

#include "core/base/suggest.h"
#include "verify/checks/check.h"

struct kind {
    const char *name;
    const char *initial; /* the initial state that it needs, if any */
    struct error *(*validate)(const struct case_spec *spec);
    struct error *(*run)(const struct check *check);
};

#define KINDS(KIND)                                                                                \
    KIND("spatial-order", "waves", spatial_order_validate, spatial_order_run)                      \
    KIND("temporal-order", NULL, NULL, temporal_order_run)                                         \
    KIND("sound-wave", "sound", wave_validate, sound_wave_run)                                     \
    KIND("alfven-wave", "alfven", alfven_wave_validate, alfven_wave_run)                           \
    KIND("beltrami-decay", "beltrami", wave_validate, beltrami_decay_run)                          \
    KIND("heat-diffusion", "heat", wave_validate, heat_diffusion_run)                              \
    KIND("uniform-heating", "uniform", NULL, uniform_heating_run)                                  \
    KIND("shift", NULL, NULL, shift_run)                                                           \
    KIND("rotation", NULL, NULL, rotation_run)
#define KIND_NAME(name, ...) name,
#define KIND_ENTRY(...) {__VA_ARGS__},

const char *const *check_kinds(void)
{
    static const char *const NAMES[] = {KINDS(KIND_NAME) NULL};
    return NAMES;
}

static const struct kind *kind_named(const char *name)
{
    static const struct kind TABLE[] = {KINDS(KIND_ENTRY)};
    for (size_t i = 0; i < G_N_ELEMENTS(TABLE); i++) {
        if (strcmp(TABLE[i].name, name) == 0)
            return &TABLE[i];
    }
    return NULL;
}

static struct error *unknown_kind(const struct case_spec *spec)
{
    const char *near = suggest_nearest(spec->check, check_kinds());
    if (near) {
        return error_input("%s: unknown [check] kind \"%s\"; did you mean \"%s\"?", spec->name,
                           spec->check, near);
    }
    g_autofree char *known = g_strjoinv(", ", (char **)check_kinds());
    return error_input("%s: unknown [check] kind \"%s\"; use one of %s", spec->name, spec->check,
                       known);
}

static struct error *validate_kind(const struct kind *kind, const struct case_spec *spec)
{
    if (spec->dt <= 0 || spec->steps < 1)
        return error_input("it needs a fixed dt and a number of steps under [scheme]");
    if (kind->initial && strcmp(kind->initial, spec->initial.kind) != 0)
        return error_input("it needs \"kind = %s\" under [initial]", kind->initial);
    return kind->validate ? kind->validate(spec) : NULL;
}

struct error *check_validate(const struct case_spec *spec)
{
    if (!*spec->check)
        return NULL;
    const struct kind *kind = kind_named(spec->check);
    if (!kind)
        return unknown_kind(spec);
    return error_at(validate_kind(kind, spec), "%s: check %s", spec->name, kind->name);
}

struct error *check_run(const struct case_spec *spec, struct solver_factory factory,
                        struct check_result **result)
{
    const struct kind *kind = kind_named(spec->check);
    if (!kind)
        return unknown_kind(spec);
    TRY(check_validate(spec));
    struct check_result found = {.kind = kind->name};
    TRY(kind->run(&(struct check){spec, factory, &found}));
    *result = g_memdup2(&found, sizeof found);
    return NULL;
}
