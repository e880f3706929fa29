/* A GPU's energy counter, from the management library that comes with NVIDIA's driver. */
#pragma once

#include "bench/energy/counter.h"

#define NVML_LIBRARY "libnvidia-ml.so.1"

/* Appends to `counters` that of the GPU at `pci_bus_id`, such as "0000:3b:00.0". NVML numbers
 * devices differently from CUDA, so an index would not do. The counter covers the whole board, and
 * moves only every 10 to 100 ms. */
MUST_USE struct error *nvml_add_counter(const char *library, const char *pci_bus_id,
                                        GArray *counters);
