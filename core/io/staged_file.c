#include "core/io/staged_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/base/paths.h"

char *staged_file_partial(const char *path)
{
    g_autofree char *target = paths_follow(path);
    return g_strconcat(target, ".partial", NULL);
}

static struct error *cannot_write(const char *path, int cause)
{
    bool kept = g_file_test(path, G_FILE_TEST_IS_REGULAR);
    return error_environment("cannot write %s: %s%s", path, g_strerror(cause),
                             kept ? "; the previous file is unchanged" : "");
}

struct error *staged_file_check(const char *path)
{
    g_autofree char *target = paths_follow(path), *folder = g_path_get_dirname(target);
    g_autofree char *partial = staged_file_partial(path);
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
    if (lstat(partial, &about) != 0 && errno != ENOENT)
        return error_input("%s: cannot write there: %s", path, g_strerror(errno));
    return NULL;
}

static struct error *open_partial(const char *path, int flags, struct staged_file *file)
{
    *file = (struct staged_file){g_strdup(path), paths_follow(path), staged_file_partial(path), -1,
                                 false};
    file->descriptor = open(file->partial, flags | O_RDWR | O_CLOEXEC | O_NOFOLLOW, 0666);
    return file->descriptor < 0 ? cannot_write(path, errno) : NULL;
}

/* The lock ends with its holder, which tells a live writer from a killed one. A file system
 * without locks is written all the same. */
static bool claim(const struct staged_file *file)
{
    struct flock whole = {.l_type = F_WRLCK};
    if (fcntl(file->descriptor, F_OFD_SETLK, &whole) != 0 && (errno == EAGAIN || errno == EACCES))
        return false;
    struct stat opened, named;
    return fstat(file->descriptor, &opened) == 0 && stat(file->partial, &named) == 0 &&
           opened.st_ino == named.st_ino;
}

static struct error *reserve(const struct staged_file *file, int64_t bytes)
{
    /* Going past the limit would end the process with SIGXFSZ. */
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && (rlim_t)bytes > limit.rlim_cur)
        return cannot_write(file->path, EFBIG);
    int failure = ftruncate(file->descriptor, 0) == 0 ? EINTR : errno;
    while (failure == EINTR)
        failure = posix_fallocate(file->descriptor, 0, bytes);
    return failure && failure != EOPNOTSUPP ? cannot_write(file->path, failure) : NULL;
}

struct error *staged_file_create(const char *path, int64_t bytes, struct staged_file *file)
{
    TRY(staged_file_check(path));
    TRY(open_partial(path, O_CREAT, file));
    file->owned = claim(file);
    if (!file->owned)
        return error_environment("cannot write %s: another process is writing it", path);
    struct stat previous;
    if (stat(file->target, &previous) == 0)
        fchmod(file->descriptor, (previous.st_mode & 0777) | S_IRUSR | S_IWUSR);
    return reserve(file, bytes);
}

struct error *staged_file_join(const char *path, struct staged_file *file)
{
    return error_at(open_partial(path, 0, file), "every rank must see the same folder");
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
    file->owned = false;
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
    if (file->owned)
        unlink(file->partial);
    if (file->path && file->descriptor >= 0)
        close(file->descriptor);
    g_free(file->path);
    g_free(file->target);
    g_free(file->partial);
    *file = (struct staged_file){0};
}
