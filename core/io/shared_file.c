#include "core/io/shared_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/mesh/collective.h"

/* MPI counts in int, and Linux writes less than 2 GiB at a time. */
enum { MOST_BYTES_PER_WRITE = 1 << 30 };

static struct error *check(const struct shared_file *file, int code)
{
    if (code == MPI_SUCCESS)
        return NULL;
    int kind = MPI_ERR_OTHER, length = 0;
    MPI_Error_class(code, &kind);
    /* Most causes come back as MPI_ERR_IO or MPI_ERR_OTHER, with errno left as it was set. */
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
        return staged_file_failure(file->path, g_strerror(errno));
    char cause[MPI_MAX_ERROR_STRING] = "";
    MPI_Error_string(kind, cause, &length);
    return staged_file_failure(file->path, g_strchomp(cause));
}

/* Opening the folder also makes NFS look again, if it has cached that there is no such file. And a
 * rank that failed alone in MPI_File_open would leave the others waiting. */
static struct error *find_partial(struct shared_file *file, const char *partial)
{
    g_autofree char *folder = g_path_get_dirname(partial);
    file->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (file->folder < 0)
        file->folder = open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
    int descriptor = open(partial, O_RDWR | O_CLOEXEC | O_NOFOLLOW);
    if (descriptor < 0)
        return error_at(staged_file_failure(file->path, g_strerror(errno)),
                        "every rank must see the same folder");
    close(descriptor);
    return NULL;
}

static struct error *open_handle(struct shared_file *file, const char *partial)
{
    g_autofree char *name = g_path_get_basename(partial);
    g_autofree char *path = staged_file_suits_mpi(partial, 2 * STAGED_NAME_BYTES)
                                ? g_strdup(partial)
                                : g_strdup_printf("/proc/self/fd/%d/%s", file->folder, name);
    errno = 0;
    return check(file,
                 MPI_File_open(file->comm, path, MPI_MODE_RDWR, MPI_INFO_NULL, &file->handle));
}

struct error *shared_file_open(MPI_Comm comm, const char *path, const struct staged_file *staged,
                               struct shared_file *file)
{
    bool alone = comm == MPI_COMM_NULL || comm_size(comm) == 1;
    *file = (struct shared_file){path, alone ? staged : NULL, comm, MPI_FILE_NULL, -1};
    if (alone)
        return NULL;
    TRY(error_agree(comm, comm_rank(comm) == 0 ? staged_file_sync(staged) : NULL));
    g_autofree char *partial = staged_file_partial(path);
    struct error *error = error_agree(comm, find_partial(file, partial));
    if (!error)
        error = error_agree(comm, open_handle(file, partial));
    if (error && file->folder >= 0)
        close(file->folder);
    return error;
}

struct error *shared_file_write(const struct shared_file *file, int64_t offset, const void *data,
                                size_t bytes)
{
    if (file->alone)
        return staged_file_write(file->alone, offset, data, bytes);
    for (size_t done = 0; done < bytes;) {
        int count = (int)MIN(bytes - done, MOST_BYTES_PER_WRITE);
        MPI_Status status;
        errno = 0;
        TRY(check(file, MPI_File_write_at(file->handle, offset + (int64_t)done,
                                          (const char *)data + done, count, MPI_BYTE, &status)));
        /* Open MPI 4 calls a failed write a success, and only the count tells. */
        int cause = errno ? errno : EIO;
        MPI_Get_count(&status, MPI_BYTE, &count);
        if (count <= 0)
            return staged_file_failure(file->path, g_strerror(cause));
        done += (size_t)count;
    }
    return NULL;
}

struct error *shared_file_close(struct shared_file *file, struct error *outcome)
{
    if (file->alone)
        return outcome ? outcome : staged_file_sync(file->alone);
    /* Waiting here is kinder to ranks that share a core than waiting inside MPI-IO. */
    outcome = error_agree(file->comm, outcome);
    errno = 0;
    if (!outcome)
        outcome = check(file, MPI_File_sync(file->handle));
    outcome = error_first(outcome, check(file, MPI_File_close(&file->handle)));
    close(file->folder);
    return error_agree(file->comm, outcome);
}
