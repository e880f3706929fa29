#include "bench/energy/sampler.h"

struct energy_sampler {
    GArray *counters;
    guint64 microseconds;
    GAsyncQueue *stop; /* anything in it ends the thread */
    GThread *thread;
    struct error *error;
};

static void for_each_counter(struct energy_sampler *sampler,
                             struct error *(*act)(struct energy_counter *counter))
{
    for (unsigned i = 0; i < sampler->counters->len && !sampler->error; i++)
        sampler->error = act(&g_array_index(sampler->counters, struct energy_counter, i));
}

static void *sample_until_stopped(void *context)
{
    struct energy_sampler *sampler = context;
    while (!g_async_queue_timeout_pop(sampler->stop, sampler->microseconds))
        for_each_counter(sampler, energy_counter_sample);
    return NULL;
}

struct energy_sampler *energy_sampler_start(GArray *counters, double seconds)
{
    struct energy_sampler *sampler = g_new0(struct energy_sampler, 1);
    sampler->counters = counters;
    sampler->microseconds = (guint64)(seconds * 1e6);
    sampler->stop = g_async_queue_new();
    for_each_counter(sampler, energy_counter_reset);
    sampler->thread = g_thread_new("energy", sample_until_stopped, sampler);
    return sampler;
}

static struct error *require_movement(struct energy_counter *counter)
{
    if (counter->units == 0)
        return error_environment("the energy counter of %s did not move", counter->name);
    return NULL;
}

struct error *energy_sampler_stop(struct energy_sampler *sampler, double *joules)
{
    g_async_queue_push(sampler->stop, sampler);
    g_thread_join(sampler->thread);
    g_async_queue_unref(sampler->stop);
    for_each_counter(sampler, energy_counter_sample);
    for_each_counter(sampler, require_movement);
    *joules = 0;
    for (unsigned i = 0; i < sampler->counters->len; i++)
        *joules +=
            energy_counter_joules(&g_array_index(sampler->counters, struct energy_counter, i));
    struct error *error = sampler->error;
    g_free(sampler);
    return error;
}
