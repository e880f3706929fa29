#include "bench/energy/counter.h"

static void counter_clear(void *element)
{
    struct energy_counter *counter = element;
    counter->close(counter->source);
    g_free(counter->name);
}

GArray *energy_counters_new(void)
{
    GArray *counters = g_array_new(false, false, sizeof(struct energy_counter));
    g_array_set_clear_func(counters, counter_clear);
    return counters;
}

struct error *energy_counter_reset(struct energy_counter *counter)
{
    counter->units = 0;
    return counter->read(counter->source, &counter->last);
}

struct error *energy_counter_sample(struct energy_counter *counter)
{
    uint64_t value = 0;
    TRY(counter->read(counter->source, &value));
    if (value >= counter->last)
        counter->units += value - counter->last;
    else if (counter->range >= counter->last)
        counter->units += counter->range - counter->last + value;
    else
        return error_environment("the energy counter of %s ran backwards", counter->name);
    counter->last = value;
    return NULL;
}
