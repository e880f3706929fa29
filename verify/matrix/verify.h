/* The engine of `verify`: kernels on a matrix of device counts and decompositions, against the CPU
 * reference and the truth. docs/verify.md says what a pass means. */
#pragma once

#include "ranks/team.h"
#include "verify/matrix/result.h"

struct verify_kernel {
    const char *name; /* for the result, which points to it */
    struct kernel_choice choice;
};

/* The emulator's memory and race checks. Automatically, they are on where they cost little. */
enum checks_wish { CHECKS_AUTO, CHECKS_ON, CHECKS_OFF };

struct verify_options {
    struct case_spec spec;
    GArray *kernels; /* of struct verify_kernel; at least one */

    /* The rows of the matrix. */
    GArray *counts; /* of int: the device counts, ascending; at least one */
    struct division division;

    /* How each row runs. */
    enum mpi_wish mpi;
    bool both_paths; /* each row runs once more, with device pointers */
    bool corners;
    enum checks_wish checks;
    int schedule_seed;

    bool truth;      /* judge the reference, and kernels that equal it, against the truth as well */
    int truth_cells; /* as `cells` in struct gate_options */
    bool strict;     /* a skipped row fails the verification */
    bool slices;     /* take them of each kernel's first failures, or else of its last run */

    /* Each kernel that passes the matrix goes on to the search. */
    bool searches;
    struct search_options search;
    int architecture; /* to emulate, as 80 for sm_80; 0 for the device's */

    /* Either may be NULL. They are called on rank 0, with `context`. */
    void (*progress)(void *context, const char *doing);
    /* A kernel has its verdict, and the team is free until this returns. A mismatch from it is a
     * fault of the kernel, and any other error ends the verification. */
    struct error *(*judged)(void *context, struct team *team, const struct verify_result *result,
                            const struct kernel_result *kernel);
    void *context;
};

/* The devices of the largest row that the grid allows. */
int verify_ranks_needed(const struct verify_options *options);

/* For the leader of a team whose ranks have devices. A wrong kernel is no error, but a result.
 * After an error, `result` still holds what was done. */
MUST_USE struct error *verify_run(const struct verify_options *options, struct team *team,
                                  struct verify_result *result);
