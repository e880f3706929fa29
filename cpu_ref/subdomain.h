/* The arrays of the CPU solver, and the threaded operations on them. */
#pragma once

#include "core/solver/coefficients.h"
#include "cpu_ref/sweep.h"

struct subdomain {
    enum precision precision;
    struct int3 size;
    struct layout layout;
    void *in, *out, *w;

    const struct sweep_variant *variant;
    int threads;
    void *windows;
    struct physics_constants constants; /* of the substep under way, in `precision` */
    struct sweep sweep;
};

/* Values in memory that some strides describe. */
struct view {
    void *first;
    struct strides strides;
};

/* Without a halo, the subdomain is the whole periodic grid. */
MUST_USE struct error *subdomain_create(const struct case_spec *spec, struct int3 size,
                                        bool with_halo, int threads, struct subdomain *subdomain);

/* Safe after a failed subdomain_create. */
void subdomain_free(struct subdomain *subdomain);

/* The current state from `cell` on. */
struct view subdomain_view(const struct subdomain *subdomain, struct int3 cell);

/* Copies all fields of `size` cells. */
void subdomain_copy(const struct subdomain *subdomain, struct view to, struct view from,
                    struct int3 size);

void subdomain_load(struct subdomain *subdomain, const struct state *state);
void subdomain_fetch(struct subdomain *subdomain, struct state *state);

/* A substep is one begin, updates that cover the subdomain once, and one end. */
void subdomain_begin_substep(struct subdomain *subdomain, const struct case_spec *spec, int index,
                             double dt);
void subdomain_update(struct subdomain *subdomain, struct box region);
void subdomain_end_substep(struct subdomain *subdomain);
