#include "core/base/paths.h"

#include <glib.h>

char *paths_executable(void)
{
    char *path = g_file_read_link("/proc/self/exe", NULL);
    return path ? path : g_strdup("lockstep");
}

char *paths_own(const char *relative)
{
    g_autofree char *executable = paths_executable();
    g_autofree char *folder = g_path_get_dirname(executable);
    g_autofree char *beside = g_build_filename(folder, relative, NULL);
    if (g_file_test(beside, G_FILE_TEST_EXISTS))
        return g_steal_pointer(&beside);
    g_autofree char *prefix = g_path_get_dirname(folder);
    return g_build_filename(prefix, relative, NULL);
}
