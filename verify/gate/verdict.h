/* The outcome that the gate, the probes, the physics checks and `judge` all report. */
#pragma once

/* In order of gravity, so that the verdict of several parts is the largest. */
enum verdict {
    VERDICT_PASS,
    VERDICT_INCONCLUSIVE, /* nothing was found, but the tolerance is too wide to mean much */
    VERDICT_FAIL,
};

/* "pass", "inconclusive" or "fail". */
const char *verdict_name(enum verdict verdict);
