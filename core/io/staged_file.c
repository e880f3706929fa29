#include "core/io/staged_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "core/base/paths.h"

#define PARTIAL_ENDING ".partial"

bool staged_file_suits_mpi(const char *path, int most_bytes)
{
    return !strchr(path, ':') && strlen(path) <= (size_t)most_bytes;
}

char *staged_file_partial(const char *path)
{
    g_autofree char *target = paths_follow(path);
    g_autofree char *folder = g_path_get_dirname(target), *name = g_path_get_basename(target);
    if (staged_file_suits_mpi(name, STAGED_NAME_BYTES))
        return g_strconcat(target, PARTIAL_ENDING, NULL);
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, name, -1);
    return g_strdup_printf("%s/%.32s" PARTIAL_ENDING, folder, digest);
}

char *staged_file_lock(const char *path)
{
    g_autofree char *target = paths_follow(path);
    return g_strconcat(target, ".writing", NULL);
}

struct error *staged_file_failure(const char *path, const char *cause)
{
    bool kept = g_file_test(path, G_FILE_TEST_IS_REGULAR);
    return error_environment("cannot write %s: %s%s", path, cause,
                             kept ? "; the previous file is unchanged" : "");
}

static struct error *cannot_write(const char *path, int cause)
{
    return staged_file_failure(path, g_strerror(cause));
}

struct error *staged_file_check(const char *path)
{
    g_autofree char *target = paths_follow(path), *folder = g_path_get_dirname(target);
    g_autofree char *lock = staged_file_lock(path);
    struct stat about;
    if (lstat(target, &about) == 0 && !S_ISREG(about.st_mode))
        return error_input("%s: that is a folder, pipe or device; name a regular file", path);
    int obstacle = paths_rename_obstacle(target);
    if (obstacle == EBUSY)
        return error_input("%s: that file is mounted by itself, so it cannot be replaced in one "
                           "step; mount its folder instead",
                           path);
    if (obstacle)
        return error_input("%s: cannot write in %s: %s", path, folder, g_strerror(obstacle));
    if (lstat(lock, &about) != 0 && errno != ENOENT)
        return error_input("%s: cannot write there: %s", path, g_strerror(errno));
    return NULL;
}

/* The lock ends with its holder, which tells a live writer from a killed one. A file system
 * without locks is written all the same. */
static bool claim(const struct staged_file *file)
{
    struct flock whole = {.l_type = F_WRLCK};
    if (fcntl(file->lock_descriptor, F_OFD_SETLK, &whole) != 0 &&
        (errno == EAGAIN || errno == EACCES))
        return false;
    struct stat opened, named;
    return fstat(file->lock_descriptor, &opened) == 0 && stat(file->lock, &named) == 0 &&
           opened.st_ino == named.st_ino;
}

/* Some file systems give no figures, which is not a lack of room. */
static bool has_room(int descriptor, int64_t bytes)
{
    struct statvfs disk;
    return fstatvfs(descriptor, &disk) != 0 || disk.f_blocks == 0 ||
           (double)disk.f_bavail * (double)disk.f_frsize >= (double)bytes;
}

/* Not posix_fallocate: where the file system cannot reserve, as on NFS 3, that writes zeros. */
static struct error *reserve(const struct staged_file *file, int64_t bytes)
{
    /* Going past the limit would end the process with SIGXFSZ. */
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)bytes > limit.rlim_cur)
        return cannot_write(file->path, EFBIG);
    int failure = EINTR;
    while (failure == EINTR)
        failure = fallocate(file->descriptor, 0, 0, bytes) == 0 ? 0 : errno;
    if (failure == EOPNOTSUPP || failure == ENOSYS) {
        failure = has_room(file->descriptor, bytes) ? 0 : ENOSPC;
        if (!failure && ftruncate(file->descriptor, bytes) != 0)
            failure = errno;
    }
    return failure ? cannot_write(file->path, failure) : NULL;
}

struct error *staged_file_create(const char *path, int64_t bytes, struct staged_file *file)
{
    enum { FLAGS = O_CREAT | O_RDWR | O_CLOEXEC | O_NOFOLLOW };
    TRY(staged_file_check(path));
    *file = (struct staged_file){g_strdup(path), paths_follow(path), staged_file_partial(path),
                                 staged_file_lock(path), .descriptor = -1};
    if ((file->lock_descriptor = open(file->lock, FLAGS, 0666)) < 0)
        return cannot_write(path, errno);
    file->owned = claim(file);
    if (!file->owned)
        return error_environment("cannot write %s: another process is writing it", path);
    /* A new file, since ranks of a killed run may still have the one that it left open. */
    unlink(file->partial);
    if ((file->descriptor = open(file->partial, FLAGS | O_EXCL, 0666)) < 0)
        return cannot_write(path, errno);
    struct stat previous;
    if (stat(file->target, &previous) == 0)
        fchmod(file->descriptor, (previous.st_mode & 0777) | S_IRUSR | S_IWUSR);
    return reserve(file, bytes);
}

struct error *staged_file_write(const struct staged_file *file, int64_t offset, const void *data,
                                size_t bytes)
{
    for (size_t done = 0; done < bytes;) {
        ssize_t count = pwrite(file->descriptor, (const char *)data + done, bytes - done,
                               offset + (int64_t)done);
        if (count == 0 || (count < 0 && errno != EINTR))
            return cannot_write(file->path, count == 0 ? ENOSPC : errno);
        done += (size_t)MAX(count, 0);
    }
    return NULL;
}

struct error *staged_file_sync(const struct staged_file *file)
{
    return fsync(file->descriptor) == 0 ? NULL : cannot_write(file->path, errno);
}

struct error *staged_file_commit(struct staged_file *file)
{
    TRY(staged_file_sync(file));
    if (rename(file->partial, file->target) != 0)
        return cannot_write(file->path, errno);
    /* Should this fail, a power cut brings back the previous file, which is whole. */
    g_autofree char *folder = g_path_get_dirname(file->target);
    int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        fsync(descriptor);
        close(descriptor);
    }
    return NULL;
}

void staged_file_close(struct staged_file *file)
{
    if (file->path && file->descriptor >= 0)
        close(file->descriptor);
    if (file->owned) {
        unlink(file->partial);
        unlink(file->lock);
    }
    if (file->path && file->lock_descriptor >= 0)
        close(file->lock_descriptor);
    g_free(file->path);
    g_free(file->target);
    g_free(file->partial);
    g_free(file->lock);
    *file = (struct staged_file){0};
}
