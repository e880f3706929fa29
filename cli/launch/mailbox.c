/* mpirun closes inherited descriptors, so ranks open the launcher's through /proc. */
#include "cli/launch/mailbox.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#define PATH_VARIABLE "LOCKSTEP_MAILBOX"
#define MEMORY_NAME "lockstep-mailbox"

/* One per process, since signal handlers write to it. */
static struct {
    struct mailbox *mailbox;
    int descriptor, failure;
} process;

static int open_inherited(const char *path)
{
    /* Should the launcher be gone, its process number may be another's by now. */
    g_autofree char *target = g_file_read_link(path, NULL);
    if (!target || !g_str_has_prefix(target, "/memfd:" MEMORY_NAME))
        return -1;
    return open(path, O_RDWR | O_CLOEXEC);
}

static int create(void)
{
    /* Past RLIMIT_FSIZE, which counts here too, ftruncate is to fail and not to kill. */
    sighandler_t previous = signal(SIGXFSZ, SIG_IGN);
    int descriptor = memfd_create(MEMORY_NAME, MFD_CLOEXEC);
    bool sized = descriptor >= 0 && ftruncate(descriptor, sizeof(struct mailbox)) == 0;
    signal(SIGXFSZ, previous);
    return sized ? descriptor : -1;
}

struct mailbox *mailbox_get(void)
{
    if (process.mailbox)
        return process.mailbox;
    process.descriptor =
        mailbox_is_inherited() ? open_inherited(g_getenv(PATH_VARIABLE)) : create();
    void *shared = process.descriptor < 0
                       ? MAP_FAILED
                       : mmap(NULL, sizeof(struct mailbox), PROT_READ | PROT_WRITE, MAP_SHARED,
                              process.descriptor, 0);
    process.failure = shared == MAP_FAILED ? errno : 0;
    process.mailbox = shared == MAP_FAILED ? g_new0(struct mailbox, 1) : shared;
    return process.mailbox;
}

bool mailbox_is_inherited(void)
{
    return g_getenv(PATH_VARIABLE) != NULL;
}

struct error *mailbox_hand_down(void)
{
    mailbox_get();
    if (process.failure)
        return error_environment("cannot share memory with them: %s", g_strerror(process.failure));
    g_autofree char *path = g_strdup_printf("/proc/%d/fd/%d", (int)getpid(), process.descriptor);
    g_setenv(PATH_VARIABLE, path, true);
    return NULL;
}
