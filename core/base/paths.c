#include "core/base/paths.h"

#include <errno.h>
#include <glib.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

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

/* The links in /proc/PID/fd are not followed, since their text need not be a path. */
static int descriptor_named(const char *path)
{
    g_autofree char *folder = g_path_get_dirname(path), *name = g_path_get_basename(path);
    char real[PATH_MAX], own[PATH_MAX];
    gint64 number = -1;
    bool is_one = g_ascii_string_to_signed(name, 10, 0, INT_MAX, &number, NULL) &&
                  realpath(folder, real) && realpath("/proc/self/fd", own) &&
                  g_str_equal(real, own);
    return is_one ? (int)number : -1;
}

char *paths_follow(const char *path)
{
    enum { MOST_LINKS = 40 }; /* as in Linux */
    char *at = g_strdup(path);
    for (int links = 0; links < MOST_LINKS && descriptor_named(at) < 0; links++) {
        g_autofree char *next = g_file_read_link(at, NULL), *folder = g_path_get_dirname(at);
        if (!next)
            break;
        g_free(at);
        at = g_path_is_absolute(next) ? g_strdup(next) : g_build_filename(folder, next, NULL);
    }
    return at;
}

int paths_descriptor(const char *path)
{
    g_autofree char *target = paths_follow(path);
    return descriptor_named(target);
}

/* stat cannot tell, when the file comes from the same disk. */
static bool is_mount_point(const char *path)
{
    enum { MOUNT_POINT_COLUMN = 4 };
    char real[PATH_MAX];
    g_autofree char *table = NULL;
    if (!realpath(path, real) || !g_file_get_contents("/proc/self/mountinfo", &table, NULL, NULL))
        return false;
    for (char *rest = table; rest;) {
        g_auto(GStrv) columns = g_strsplit(strsep(&rest, "\n"), " ", -1);
        g_autofree char *point = g_strv_length(columns) > MOUNT_POINT_COLUMN
                                     ? g_strcompress(columns[MOUNT_POINT_COLUMN])
                                     : NULL;
        if (g_strcmp0(point, real) == 0)
            return true;
    }
    return false;
}

int paths_rename_obstacle(const char *target)
{
    g_autofree char *folder = g_path_get_dirname(target);
    struct stat parent, file;
    if (access(folder, W_OK | X_OK) != 0 || stat(folder, &parent) != 0)
        return errno;
    if (lstat(target, &file) != 0)
        return errno == ENOENT ? 0 : errno;
    uid_t user = geteuid();
    if ((parent.st_mode & S_ISVTX) && user != 0 && user != file.st_uid && user != parent.st_uid)
        return EPERM;
    return is_mount_point(target) ? EBUSY : 0;
}
