/* Reading back the JSON that `bench` writes. */
#pragma once

#include "bench/baseline.h"
#include "bench/plan/model.h"

MUST_USE struct error *stored_baseline_read(const char *path, struct baseline *baseline);

/* Safe on a zeroed baseline; fits SCOPED. */
void baseline_free(struct baseline *baseline);

/* The rates, and what they were measured on, as far as the file says. */
struct stored_rates {
    struct model_rates rates;      /* NaN for those that it lacks */
    int backend, precision, order; /* −1 if unknown */
    bool oversubscribed;
    double overstated_gib; /* the file's own network rate, if rates_correct replaced it; else 0 */
};

MUST_USE struct error *stored_rates_read(const char *path, struct stored_rates *stored);
