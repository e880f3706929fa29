/* A thread that samples counters while work goes on, so that none wraps twice unseen. */
#pragma once

#include "bench/energy/counter.h"

struct energy_sampler;

/* Resets `counters`, which are the sampler's until it stops, and samples every `seconds`. */
struct energy_sampler *energy_sampler_start(GArray *counters, double seconds);

/* Takes a last sample, adds up the counters and frees the sampler. Fails if one of them could not
 * be read at some time, or never moved. */
MUST_USE struct error *energy_sampler_stop(struct energy_sampler *sampler, double *joules);
