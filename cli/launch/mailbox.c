#include "cli/launch/mailbox.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

/* One per process, since signal handlers write to it. */
static struct {
    struct mailbox *mailbox;
    int descriptor, failure;
    bool is_adopted;
} process;

static int create(void)
{
    /* Past RLIMIT_FSIZE, which counts here too, ftruncate is to fail and not to kill. */
    sighandler_t previous = signal(SIGXFSZ, SIG_IGN);
    int descriptor = memfd_create("lockstep-mailbox", MFD_CLOEXEC);
    bool sized = descriptor >= 0 && ftruncate(descriptor, sizeof(struct mailbox)) == 0;
    signal(SIGXFSZ, previous);
    return sized ? descriptor : -1;
}

static void map(int descriptor)
{
    void *shared = descriptor < 0 ? MAP_FAILED
                                  : mmap(NULL, sizeof(struct mailbox), PROT_READ | PROT_WRITE,
                                         MAP_SHARED, descriptor, 0);
    process.descriptor = descriptor;
    process.failure = shared == MAP_FAILED ? errno : 0;
    process.mailbox = shared == MAP_FAILED ? g_new0(struct mailbox, 1) : shared;
}

static struct error *require_shared(void)
{
    return process.failure
               ? error_environment("cannot share memory: %s", g_strerror(process.failure))
               : NULL;
}

struct mailbox *mailbox_get(void)
{
    if (!process.mailbox)
        map(create());
    return process.mailbox;
}

struct error *mailbox_descriptor(int *descriptor)
{
    mailbox_get();
    *descriptor = process.descriptor;
    return require_shared();
}

struct error *mailbox_adopt(int descriptor)
{
    map(descriptor);
    process.is_adopted = true;
    return require_shared();
}

bool mailbox_is_adopted(void)
{
    return process.is_adopted;
}
