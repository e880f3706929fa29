#include "core/base/memory.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "core/base/control_group.h"

struct error *memory_map(size_t bytes, const char *purpose, void **memory)
{
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return error_environment("cannot allocate %.2f GiB for %s: %s", (double)bytes / GIB,
                                 purpose, g_strerror(errno));
    madvise(pages, bytes, MADV_HUGEPAGE);
    *memory = pages;
    return NULL;
}

void memory_unmap(void *memory, size_t bytes)
{
    if (memory)
        munmap(memory, bytes);
}

/* The number after `label` in a file of the kernel's, or infinity if there is none. */
static double number_after(const char *path, const char *label)
{
    g_autofree char *text = NULL;
    const char *found = g_file_get_contents(path, &text, NULL, NULL) ? strstr(text, label) : NULL;
    if (!found)
        return INFINITY;
    char *end = NULL;
    double number = g_ascii_strtod(found + strlen(label), &end);
    return end == found + strlen(label) ? INFINITY : number;
}

double memory_available(void)
{
    double bytes =
        fmin(1024 * number_after("/proc/meminfo", "MemAvailable:"), control_group_bytes());
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        bytes = fmin(bytes, (double)limit.rlim_cur);
    return bytes;
}

struct error *memory_require(double bytes, const char *purpose)
{
    double available = memory_available();
    if (bytes <= available)
        return NULL;
    double unit = bytes < GIB ? GIB / 1024 : GIB;
    const char *name = bytes < GIB ? "MiB" : "GiB";
    return error_input("%s needs %.1f %s of memory, and %.1f %s is available; use fewer cells",
                       purpose, bytes / unit, name, available / unit, name);
}
