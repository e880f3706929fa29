/* What a verification found. Every report is a view of this.
 *
 * A pointer is NULL where its part does not apply or was not reached. All belong to the
 * verify_result, but for the kernels' names, which are those of the options. */
#pragma once

#include "ranks/placement.h"
#include "verify/checks/checks.h"
#include "verify/gate/gate.h"
#include "verify/gate/probes.h"
#include "verify/matrix/locate.h"
#include "verify/matrix/slices.h"
#include "verify/search/search.h"

/* Of a run or a kernel with the CPU reference, from the best to the worst. */
enum agreement {
    AGREEMENT_IDENTICAL, /* the same bits */
    AGREEMENT_ROUNDING,  /* other bits, within rounding of the truth */
    AGREEMENT_WRONG,
    AGREEMENT_UNFINISHED, /* an error came before the kernel's verdict */
};

static inline bool agreement_passes(enum agreement agreement)
{
    return agreement <= AGREEMENT_ROUNDING;
}

/* One solver against the truth. */
struct truth_result {
    const struct gate_result *gate; /* on the case */
    const struct probes_result *probes;
    const struct check_result *check; /* the case's own */
};

/* A gate that is inconclusive leaves the judgement to the probes; any other part must pass. */
bool truth_failed(const struct truth_result *truth);

/* That of the probes, or else of the gate, or NULL. */
const struct suspect *truth_suspect(const struct truth_result *truth);

/* Against the reference: the final state, and the right-hand side of the initial one. Indices are
 * box_index in the whole grid. */
struct run_errors {
    struct errors fields[QUANTITY_COUNT][FIELD_COUNT];
};

/* One kernel on one placement. */
struct run_result {
    struct placement placement;
    bool reduced; /* the reductions of the final state were compared too */
    enum agreement agreement;
    const struct run_errors *errors; /* unless a fault cut the run short */
    const struct gate_result *gate;  /* if the bits differ, and the kernel is free to round */
    const struct slices *slices;

    /* Why it is wrong: */
    const char *fault;      /* what stopped it, such as a finding of the emulator's checks */
    const char *reductions; /* how they differ, though the fields agree */
    const struct difference *first; /* sought for a kernel's first few failures */
};

struct kernel_result {
    const char *name;
    struct placement placement; /* of its first run */
    enum agreement agreement;
    struct run_result *runs;
    size_t run_count, failures; /* the latter counts the runs that are wrong */

    struct truth_result truth;         /* the probes and the check; each run has its own gate */
    const char *fault;                 /* one that came outside the runs */
    const struct placement *failed_on; /* where it failed outside the runs */
    struct search_result *search;      /* unless it failed before */

    /* Once it has its verdict: */
    bool faulted;       /* in a run or outside */
    int decompositions; /* that gave a result */
    bool depends_on_decomposition;
    const struct suspect *suspect;
    double max_ulp; /* against the reference, in any final state; NaN if there is none */
    double share;   /* of the bound against the truth, the largest; NaN if it was not judged */
};

static inline bool kernel_failed_search(const struct kernel_result *kernel)
{
    return kernel->search && kernel->search->failure;
}

/* A run that was asked for and not made. */
struct skip {
    const char *kernel; /* its name */
    int devices;
    struct int3 parts;  /* zeros if the devices have no decomposition */
    const char *reason; /* in the words of whoever skipped it */
};

struct verify_result {
    enum verdict verdict; /* a pass or a failure */
    const char *error;    /* why the verification did not finish */

    /* Of the reference; zeros until it has run. */
    int64_t steps;
    double first_dt;
    const struct truth_result *truth;

    struct kernel_result *kernels; /* those that were begun, in the order of the options */
    size_t kernel_count;
    struct skip *skips;
    size_t skip_count;

    GPtrArray *owned; /* all that the const pointers point to */
};

/* Safe on a zeroed result; fits SCOPED. */
void verify_result_free(struct verify_result *result);
