/* The search: a kernel meets the steps, values, sizes, blocks and offsets at which kernels go wrong
 * although they pass a case. Every trial runs on one emulated device, and is judged by the gate in
 * every cell. docs/search.md lists them. */
#pragma once

#include "gpu/gpu_solver.h"
#include "verify/gate/gate.h"
#include "verify/search/scene.h"

struct search_options {
    /* Names of kinds and of trials, NULL-terminated; NULL for all. */
    char **only;
    /* Also the slow trials, more seeds, and every order and precision that the kernel takes. */
    bool thorough;
};

/* Bad input, unless each of `names` is that of a kind or a trial. */
MUST_USE struct error *search_require_names(char *const *names);

struct search_job {
    struct search_options options;
    struct device *device; /* emulated, and idle */
    struct gpu_options gpu;
    struct variant variant; /* the case's */
    void (*progress)(const void *context, const char *doing);
    const void *context;
};

/* One trial that was made, or skipped. */
struct search_trial {
    enum search_kind kind;
    const struct design *design; /* NULL if its whole order and precision were skipped */
    struct variant variant;
    struct int3 cells;
    struct staging staging;
    int steps;

    char *skipped; /* why, or NULL */
    enum verdict verdict;
    bool identical; /* to the CPU */
    double share;   /* of the bound, the largest that the truth saw */
};

/* Why the last trial failed. */
struct search_failure {
    struct case_spec spec;
    char *fault;              /* what stopped it, or else: */
    struct gate_result *gate; /* with cells as the kernel counts them */
    struct box region;        /* that holds the gate's first finding */
};

struct search_result {
    GArray *trials;                 /* of struct search_trial; it ends at the first that fails */
    struct search_failure *failure; /* or NULL */
    int lines;                      /* of the user's source that have instructions */
    GArray *never_run;              /* of struct emulator_line, those among them */
};

/* A wrong kernel is no error, but a result. `*result` is set even after an error. */
MUST_USE struct error *search_run(const struct search_job *job, struct search_result **result);

/* Safe on NULL. */
void search_result_free(struct search_result *result);

static inline const struct search_trial *search_trial_at(const struct search_result *result,
                                                         unsigned index)
{
    return &g_array_index(result->trials, struct search_trial, index);
}

static inline const struct search_trial *search_last_trial(const struct search_result *result)
{
    return search_trial_at(result, result->trials->len - 1);
}
