#include "bench/energy/rapl.h"

#include <sched.h>
#include <string.h>

static struct error *read_line(const char *path, char **line)
{
    g_autoptr(GError) failure = NULL;
    if (g_file_get_contents(path, line, NULL, &failure)) {
        g_strstrip(*line);
        return NULL;
    }
    if (failure->code == G_FILE_ERROR_ACCES || failure->code == G_FILE_ERROR_PERM)
        return error_environment("%s is not readable by this user; root can allow that with chmod",
                                 path);
    return error_environment("%s", failure->message);
}

static struct error *read_number(void *path, uint64_t *value)
{
    g_autofree char *line = NULL;
    TRY(read_line(path, &line));
    guint64 number = 0;
    if (!g_ascii_string_to_unsigned(line, 10, 0, G_MAXUINT64, &number, NULL))
        return error_environment("%s does not hold a number", (char *)path);
    *value = number;
    return NULL;
}

/* A machine that does not say, as some virtual ones do not, has one socket. */
static int socket_of(const char *sysfs, int cpu)
{
    g_autofree char *path =
        g_strdup_printf("%s/devices/system/cpu/cpu%d/topology/physical_package_id", sysfs, cpu);
    uint64_t socket = 0;
    error_free(read_number(path, &socket));
    return (int)socket;
}

GArray *rapl_sockets_in_use(const char *sysfs)
{
    cpu_set_t all;
    CPU_ZERO(&all);
    /* Where threads are bound, the calling thread's own set is a single core. */
#pragma omp parallel
    {
        cpu_set_t own;
        if (sched_getaffinity(0, sizeof own, &own) != 0)
            memset(&own, 0xff, sizeof own);
#pragma omp critical
        CPU_OR(&all, &all, &own);
    }
    GArray *sockets = g_array_new(false, false, sizeof(int));
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        if (!CPU_ISSET(cpu, &all))
            continue;
        int socket = socket_of(sysfs, cpu);
        if (g_hash_table_add(seen, GINT_TO_POINTER(socket)))
            g_array_append_val(sockets, socket);
    }
    return sockets;
}

static struct error *add_zone(const char *zone, const char *name, GArray *counters)
{
    g_autofree char *range_path = g_build_filename(zone, "max_energy_range_uj", NULL);
    g_autofree char *energy_path = g_build_filename(zone, "energy_uj", NULL);
    struct energy_counter counter = {.joules_per_unit = 1e-6, .read = read_number, .close = g_free};
    TRY(read_number(range_path, &counter.range));
    TRY(read_number(energy_path, &counter.last));
    counter.name = g_strdup(name);
    counter.source = g_steal_pointer(&energy_path);
    g_array_append_val(counters, counter);
    return NULL;
}

/* The name of `zone`, or NULL past the last zone. */
static char *zone_name(const char *zone)
{
    g_autofree char *path = g_build_filename(zone, "name", NULL);
    char *name = NULL;
    error_free(read_line(path, &name));
    return name;
}

/* Of the zones within a package, "core" and "uncore" are part of its count and "dram" is not. */
static struct error *add_package(const char *zone, const char *name, GArray *counters)
{
    TRY(add_zone(zone, name, counters));
    for (unsigned i = 0;; i++) {
        g_autofree char *child = g_strdup_printf("%s:%x", zone, i);
        g_autofree char *child_name = zone_name(child);
        if (!child_name)
            return NULL;
        if (strcmp(child_name, "dram") == 0) {
            g_autofree char *full_name = g_strdup_printf("%s dram", name);
            return add_zone(child, full_name, counters);
        }
    }
}

struct error *rapl_add_counters(const char *sysfs, int socket, GArray *counters)
{
    g_autofree char *root = g_build_filename(sysfs, "class", "powercap", NULL);
    g_autofree char *wanted = g_strdup_printf("^package-%d(-die-[0-9]+)?$", socket);
    g_autoptr(GDir) folder = g_dir_open(root, 0, NULL);
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (const char *entry; folder && (entry = g_dir_read_name(folder));) {
        /* intel-rapl-mmio:N shows a package a second time, and "psys" includes the packages. */
        g_autofree char *zone = g_build_filename(root, entry, NULL);
        g_autofree char *name = g_str_has_prefix(entry, "intel-rapl:") ? zone_name(zone) : NULL;
        if (name && g_regex_match_simple(wanted, name, 0, 0) &&
            g_hash_table_add(seen, g_strdup(name)))
            TRY(add_package(zone, name, counters));
    }
    if (g_hash_table_size(seen) == 0)
        return error_environment("%s has no RAPL counter for socket %d", root, socket);
    return NULL;
}
