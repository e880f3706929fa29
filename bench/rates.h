/* The performance model of bench/plan/model.h, with its rates taken from measurements. */
#pragma once

#include "bench/measurement.h"
#include "bench/plan/model.h"

/* The rates for the solver, threads and order of `subject`; NaN for those that were not measured.
 */
struct model_rates rates_measured(const GArray *measurements, const struct subject *subject);

/* What the model gives with those rates, in ns per cell and step; NaN if it lacks a rate. */
double rates_predict(const GArray *measurements, const struct subject *subject);

/* Lockstep 0.1.0 fitted the network's rates to a node's whole halo, sent or not. If `rates` are
 * such a fit to the stored `measurements`, this fits them again and returns true. */
bool rates_correct(const GArray *measurements, struct model_rates *rates);

/* A step of communication alone. */
struct traffic_time {
    double bytes, messages, seconds;
};

/* Sets the network's rate and latency to those that explain both steps, or as nearly as a latency
 * that is not negative can. Leaves them alone if the larger step was no slower. */
void rates_fit_network(struct traffic_time large, struct traffic_time small,
                       struct model_rates *rates);
