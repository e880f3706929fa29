#include "core/base/cache.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHECKSUM_LENGTH = 64 };

struct error *cache_folder(char **path)
{
    const char *chosen = g_getenv("LOCKSTEP_CACHE");
    g_autofree char *folder = chosen && *chosen
                                  ? g_canonicalize_filename(chosen, NULL)
                                  : g_build_filename(g_get_user_cache_dir(), "lockstep", NULL);
    struct stat about;
    if (g_mkdir_with_parents(folder, 0700) != 0 || stat(folder, &about) != 0 ||
        access(folder, W_OK) != 0)
        return error_environment("cannot use %s: %s; set LOCKSTEP_CACHE to a folder of yours",
                                 folder, g_strerror(errno));
    if (about.st_uid != geteuid() || about.st_mode & (S_IWGRP | S_IWOTH))
        return error_environment("others can write to %s; set LOCKSTEP_CACHE to a private folder",
                                 folder);
    *path = g_steal_pointer(&folder);
    return NULL;
}

static char *entry_name(const char *kind, const char *const *key)
{
    g_autoptr(GChecksum) sum = g_checksum_new(G_CHECKSUM_SHA256);
    for (; *key; key++)
        g_checksum_update(sum, (const guchar *)*key, (gssize)strlen(*key) + 1);
    return g_strdup_printf("%s-%.40s", kind, g_checksum_get_string(sum));
}

/* Covers the name too, so that one entry copied over another counts as damage. */
static char *entry_checksum(const char *name, const void *data, size_t size)
{
    return g_compute_hmac_for_data(G_CHECKSUM_SHA256, (const guchar *)name, strlen(name), data,
                                   size);
}

static GBytes *entry_read(const char *path, const char *name)
{
    g_autofree char *data = NULL;
    gsize size = 0;
    if (!g_file_get_contents(path, &data, &size, NULL) || size < CHECKSUM_LENGTH)
        return NULL;
    size -= CHECKSUM_LENGTH;
    g_autofree char *expected = entry_checksum(name, data, size);
    if (memcmp(data + size, expected, CHECKSUM_LENGTH) != 0)
        return NULL;
    data[size] = '\0';
    return g_bytes_new_take(g_steal_pointer(&data), size);
}

/* A failure to write costs only time, so it is not reported. */
static void entry_write(const char *path, const char *name, GBytes *content)
{
    gsize size = 0;
    const char *data = g_bytes_get_data(content, &size);
    g_autofree char *checksum = entry_checksum(name, data, size);
    g_autoptr(GString) entry = g_string_append(g_string_new_len(data, (gssize)size), checksum);
    g_file_set_contents_full(path, entry->str, (gssize)entry->len, G_FILE_SET_CONTENTS_CONSISTENT,
                             0600, NULL);
}

struct error *cache_fetch(const char *kind, const char *const *key, cache_maker *make,
                          void *context, GBytes **content)
{
    g_autofree char *folder = NULL;
    SCOPED(error_clear) struct error *unusable = cache_folder(&folder);
    if (unusable)
        return make(context, content);

    g_autofree char *name = entry_name(kind, key);
    g_autofree char *path = g_build_filename(folder, name, NULL);
    if ((*content = entry_read(path, name)))
        return NULL;

    g_autofree char *lock_path = g_strconcat(path, ".lock", NULL);
    int lock = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    if (lock >= 0)
        flock(lock, LOCK_EX);
    struct error *error = NULL;
    if (!(*content = entry_read(path, name)) && !(error = make(context, content)))
        entry_write(path, name, *content);
    if (lock >= 0) {
        unlink(lock_path);
        close(lock);
    }
    return error;
}
