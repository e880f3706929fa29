/* What a kernel costs: the figures by which docs/kernels.md compares kernels. */
#pragma once

#include "gpu/timing.h"
#include "gpu/usage.h"
#include "ranks/team.h"

struct profile_subject {
    struct team *team;
    const struct case_spec *spec;
    const struct placement *placement; /* with the kernel */
    double dt;                         /* of the timed steps */
    int architecture;                  /* of the resources and counts; 0 for the device's */
    bool checks;                       /* the emulator's, while it counts */
};

/* A part that cannot be had is no failure. PROFILE_COSTS stands for the other three together. */
enum profile_part { PROFILE_TIME, PROFILE_RESOURCES, PROFILE_COUNTS, PROFILE_COSTS, PROFILE_PARTS };

/* What a kernel executes per cell and substep. */
struct kernel_counts {
    double flops, double_instructions, single_instructions;
    double global_loads, global_stores, shared_loads, shared_stores;
};

/* Starts zeroed. */
struct kernel_profile {
    /* From profile_examine. */
    struct kernel kernel; /* as it was loaded; its handles are no longer valid */
    int state_copies;     /* in device memory; 0 until examined */
    char *inexact;        /* why its PTX does not fix its bits, if it does not */

    /* From profile_measure. */
    bool has[PROFILE_PARTS];
    char *lacks[PROFILE_PARTS]; /* why a part could not be had */
    int timed_devices;
    struct timing time; /* in nanoseconds per cell and step */
    struct kernel_usage resources;
    struct kernel_counts counts;
};

/* Loads the kernel, and runs nothing. */
MUST_USE struct error *profile_examine(const struct profile_subject *subject,
                                       struct kernel_profile *profile);

/* Runs a kernel that has been examined. The only error is a mismatch, for a fault of the kernel. */
MUST_USE struct error *profile_measure(const struct profile_subject *subject,
                                       struct kernel_profile *profile);

/* Records that a part is there, or that it lacks for the reason in `outcome`, and returns that. */
MUST_USE struct error *profile_note(struct kernel_profile *profile, enum profile_part part,
                                    struct error *outcome);

void profile_free(struct kernel_profile *profile);
