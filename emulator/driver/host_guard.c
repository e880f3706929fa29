/* Kernels' accesses are checked in software, so the only fault to catch is the host's. */
#include <signal.h>
#include <unistd.h>

#include "emulator/driver/context.h"

static const struct heap *guarded;
static struct sigaction previous;

static void say(const char *text)
{
    G_GNUC_UNUSED ssize_t written = write(STDERR_FILENO, text, strlen(text));
}

static void on_fault(int number, siginfo_t *about, void *machine)
{
    bool sent = about->si_code <= 0;
    const struct allocation *allocation =
        sent ? NULL : heap_near(guarded, (uintptr_t)about->si_addr);
    if (allocation && allocation->kind != ALLOCATION_PINNED) {
        say("lockstep emulator: the host touched device memory (");
        say(allocation->label);
        say("); copy it with cuMemcpy, or give it to MPI only where that is CUDA-aware\n");
    }
    if (previous.sa_flags & SA_SIGINFO && !(previous.sa_flags & SA_RESETHAND)) {
        previous.sa_sigaction(number, about, machine);
        return;
    }
    /* The instruction faults again, now under the handler from before. */
    sigaction(SIGSEGV, &previous, NULL);
    if (sent)
        raise(number);
}

void host_guard_install(const struct heap *heap)
{
    if (guarded)
        return;
    guarded = heap;
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaction(SIGSEGV, &action, &previous);
}

void host_guard_remove(void)
{
    struct sigaction current;
    if (guarded && sigaction(SIGSEGV, NULL, &current) == 0 && current.sa_sigaction == on_fault)
        sigaction(SIGSEGV, &previous, NULL);
}
