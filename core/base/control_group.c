#include "core/base/control_group.h"

#include <glib.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#define ROOT "/sys/fs/cgroup"

typedef double limit_reader(const char *group, bool is_version_2);

/* The number at place `index` of a file. No limit is written as "max" or −1. */
static double number_in(const char *group, const char *name, int index)
{
    g_autofree char *path = g_build_filename(group, name, NULL);
    g_autofree char *text = NULL;
    if (!g_file_get_contents(path, &text, NULL, NULL))
        return INFINITY;
    char *rest = text;
    double number = g_ascii_strtod(rest, &rest);
    for (int i = 0; i < index; i++)
        number = g_ascii_strtod(rest, &rest);
    return rest != text && number >= 0 ? number : INFINITY;
}

static double read_bytes(const char *group, bool is_version_2)
{
    return number_in(group, is_version_2 ? "memory.max" : "memory.limit_in_bytes", 0);
}

static double read_cores(const char *group, bool is_version_2)
{
    double quota = number_in(group, is_version_2 ? "cpu.max" : "cpu.cfs_quota_us", 0);
    double period =
        is_version_2 ? number_in(group, "cpu.max", 1) : number_in(group, "cpu.cfs_period_us", 0);
    return isfinite(period) && period > 0 ? quota / period : INFINITY;
}

/* A container may see only its own group, at the top, so the way up goes past missing folders. */
static double tightest_above(const char *mount, const char *group, limit_reader *read)
{
    g_autofree char *path = g_strconcat(ROOT "/", mount, group, "/", NULL);
    const char *top = path + strlen(ROOT "/") + strlen(mount);
    double limit = INFINITY;
    for (char *end = strrchr(path, '/'); end >= top; end = strrchr(path, '/')) {
        *end = '\0';
        limit = fmin(limit, read(path, !*mount));
    }
    return limit;
}

static double tightest(const char *controller, limit_reader *read)
{
    g_autofree char *text = NULL;
    if (!g_file_get_contents("/proc/self/cgroup", &text, NULL, NULL))
        return INFINITY;
    double limit = INFINITY;
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++) {
        /* NUMBER:CONTROLLERS:GROUP, with no controllers in version 2. */
        g_auto(GStrv) parts = g_strsplit(*line, ":", 3);
        if (g_strv_length(parts) < 3)
            continue;
        g_auto(GStrv) controllers = g_strsplit(parts[1], ",", -1);
        bool has_it = g_strv_contains((const char **)controllers, controller);
        if (has_it || !*parts[1])
            limit = fmin(limit, tightest_above(parts[1], parts[2], read));
        if (has_it && controllers[1])
            limit = fmin(limit, tightest_above(controller, parts[2], read));
    }
    return limit;
}

double control_group_bytes(void)
{
    return tightest("memory", read_bytes);
}

double control_group_cores(void)
{
    return tightest("cpu", read_cores);
}
