/* Preloaded, makes a disk act like NFS 3 under a quota: it can neither reserve space nor say how
 * much is left. With $SHIM_IS_FULL it says that none is. With $SHIM_SYNC_FAILS, rank 1 learns only
 * when it syncs that its writes were lost. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

static int fail(int cause)
{
    errno = cause;
    return -1;
}

EXPORTED int fallocate(int fd, int mode, off_t offset, off_t len)
{
    (void)fd, (void)mode, (void)offset, (void)len;
    return fail(EOPNOTSUPP);
}

EXPORTED int fstatvfs(int fildes, struct statvfs *buf)
{
    (void)fildes;
    *buf = (struct statvfs){.f_frsize = 4096, .f_blocks = getenv("SHIM_IS_FULL") != NULL};
    return 0;
}

EXPORTED int fsync(int fd)
{
    const char *rank = getenv("PMIX_RANK") ? getenv("PMIX_RANK") : getenv("PMI_RANK");
    if (getenv("SHIM_SYNC_FAILS") && rank && strcmp(rank, "1") == 0)
        return fail(EDQUOT);
    return (int)syscall(SYS_fsync, fd);
}
