/* A case: grid, scheme, physics and initial state, as read from an INI file. */
#pragma once

#include <limits.h>

#include "core/base/error.h"
#include "core/case/initial_kind.h"
#include "core/mesh/state.h"

/* The constants of the equations. */
struct case_physics {
    double gamma, cp, cs0, rho0, mu0;
    double nu, zeta, eta, conductivity;
    double heating, cooling;
};

enum { CASE_WORD_SIZE = 32 };

struct case_initial {
    char kind[CASE_WORD_SIZE]; /* one of initial_kinds(); "file" if `file` is given */
    uint64_t seed;
    char file[PATH_MAX]; /* absolute; resolved against the case file's folder */
    double amplitude;    /* of a wave or vortex; of the range of random values */
    struct int3 mode;    /* whole wavelengths along each axis */
};

/* Plain data, which can be copied and sent to other ranks. */
struct case_spec {
    char name[PATH_MAX]; /* the file as the user named it */

    struct int3 cells;
    double length[3];

    int order;
    enum precision precision;
    double dt;       /* 0 for `dt = auto`: the largest stable step, found anew for each */
    double courant;  /* the share of the stability limit that `dt = auto` takes */
    int64_t steps;   /* 0 if only `end_time` ends the run */
    double end_time; /* 0 if only `steps` ends the run */

    struct case_physics physics;
    struct case_initial initial;

    /* [check] kind: the property that `verify` measures on this case, or "". */
    char check[CASE_WORD_SIZE];
};

static inline int case_radius(const struct case_spec *spec)
{
    return spec->order / 2;
}

static inline double case_spacing(const struct case_spec *spec, int axis)
{
    return spec->length[axis] / int3_at(spec->cells, axis);
}

/* Reads a case file and applies `overrides`, a NULL-terminated list of "section.key=value" that
 * may itself be NULL. */
MUST_USE struct error *case_read(const char *path, const char *const *overrides,
                                 struct case_spec *spec);

/* The same for text in memory. `name` appears in messages, and anchors relative paths. */
MUST_USE struct error *case_parse(const char *name, const char *text, size_t size,
                                  const char *const *overrides, struct case_spec *spec);

/* The case as an INI file that parses to the same values. Free it with g_free. */
char *case_format(const struct case_spec *spec);
