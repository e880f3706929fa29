#include "cli/launch/join.h"

#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cli/launch/flavour.h"
#include "cli/launch/launcher.h"
#include "cli/launch/mailbox.h"
#include "core/base/timeout.h"
#include "core/mesh/collective.h"

/* A rank's exit status, to the mpirun of our own launcher: a failure, but none that is a signal. */
enum { STATUS_FOR_MPIRUN = 100 };

static unsigned patience;
static enum status final_status;

/* Set while MPI starts, for the handlers. */
static struct {
    pid_t process;
    bool has_launcher, speaks;
    const char *on_exit, *on_timeout;
} starting;

static _Noreturn void leave(int status)
{
    for (;;)
        syscall(SYS_exit_group, status); // NOLINT(bugprone-signal-handler): this is _exit
}

/* A launcher may end the whole job when one task exits, so the silent ones let task 0 go first. */
static _Noreturn void give_up(const char *message)
{
    if (starting.has_launcher)
        leave(STATUS_FOR_MPIRUN);
    if (starting.speaks)
        (void)!write(STDERR_FILENO, message, strlen(message));
    else
        sleep(1);
    leave(STATUS_ENVIRONMENT);
}

static void catch_exit(void)
{
    if (starting.process == getpid())
        give_up(starting.on_exit);
}

/* Open MPI leaves a failed start through _exit(1), which runs no handler, so this replaces it. */
void _exit(int status) // NOLINT(bugprone-reserved-identifier)
{
    catch_exit();
    leave(status);
}

static void catch_timeout(int signal_number)
{
    (void)signal_number;
    give_up(starting.on_timeout);
}

// NOLINTNEXTLINE(readability-non-const-parameter): MPI's signature
static void abort_job(MPI_Comm *comm, int *code, ...)
{
    char text[MPI_MAX_ERROR_STRING];
    MPI_Error_string(*code, text, &(int){0});
    fprintf(stderr, "lockstep: MPI failed: %s\n", text);
    MPI_Abort(*comm, mailbox_is_adopted() ? STATUS_FOR_MPIRUN : STATUS_ENVIRONMENT);
}

static char *remedy(const struct job *job)
{
    if (job->is_slurms)
        return g_strdup_printf(
            "use srun %s (srun --mpi=list names the choices), or srun -n 1 to let "
            "lockstep start its own ranks",
            flavour_srun_option());
    if (job->tasks > 0)
        return g_strdup_printf("use the mpirun of the %s that lockstep was built with",
                               flavour_name());
    return g_strdup("see lockstep doctor");
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    return remove(path);
}

/* Open MPI makes a session folder, which a lone process has no use for and would leave behind. */
static void initialise_alone(void)
{
    sigset_t put_off, before;
    sigemptyset(&put_off);
    sigaddset(&put_off, SIGINT);
    sigaddset(&put_off, SIGTERM);
    sigprocmask(SIG_BLOCK, &put_off, &before);
    g_autofree char *usual = g_strdup(g_getenv("TMPDIR"));
    g_autofree char *folder = g_dir_make_tmp("lockstep-XXXXXX", NULL);
    if (folder)
        g_setenv("TMPDIR", folder, true);
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &(int){0});
    if (usual)
        g_setenv("TMPDIR", usual, true);
    else
        g_unsetenv("TMPDIR");
    if (folder)
        nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    sigprocmask(SIG_SETMASK, &before, NULL);
}

static struct error *initialise(const struct job *job, const char *advice)
{
    TRY(timeout_read_for_mpi(&patience));
    g_autofree char *lack = launcher_explain_shared_memory(1);
    g_autofree char *on_exit =
        g_strdup_printf("lockstep: MPI did not start; %s\n", lack ? lack : advice);
    g_autofree char *on_timeout = g_strdup_printf(
        "lockstep: MPI did not connect the tasks within LOCKSTEP_TIMEOUT; every task must run "
        "lockstep; %s\n",
        advice);
    starting =
        (__typeof__(starting)){getpid(), mailbox_is_adopted(), job->task <= 0, on_exit, on_timeout};
    atexit(catch_exit);
    sighandler_t usual = signal(SIGALRM, catch_timeout);
    alarm(patience);
    if (job->tasks == 0)
        initialise_alone();
    else
        MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &(int){0});
    alarm(0);
    signal(SIGALRM, usual);
    starting = (__typeof__(starting)){0};

    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    MPI_Comm_create_errhandler(abort_job, &handler);
    MPI_Comm_set_errhandler(MPI_COMM_WORLD, handler);
    MPI_Errhandler_free(&handler);
    return NULL;
}

static struct error *connect_tasks(const struct job *job)
{
    g_autofree char *advice = remedy(job);
    if (job->is_slurms && !job->has_pmi && flavour_needs_pmi())
        return error_environment("srun started %d tasks without a way for MPI to connect them; %s",
                                 job->tasks, advice);
    TRY(initialise(job, advice));
    int size = comm_size(MPI_COMM_WORLD);
    if (size >= job->tasks)
        return NULL;
    MPI_Finalize();
    return error_environment("%s started %d tasks, but MPI connects only %d of them; %s",
                             job->is_slurms ? "srun" : "mpirun", job->tasks, size, advice);
}

struct error *join_job(const struct job *job)
{
    struct error *error = connect_tasks(job);
    if (!error || job->task <= 0)
        return error;
    enum status status = error->status;
    error_free(error);
    if (!mailbox_is_adopted())
        sleep(1);
    return error_silent(status);
}

static void stop_waiting(int signal_number)
{
    static const char NOTE[] = "note: all is written, but MPI_Finalize did not return\n";
    (void)signal_number;
    (void)!write(STDERR_FILENO, NOTE, sizeof NOTE - 1);
    leave(final_status);
}

void join_end(enum status status)
{
    /* Over TCP, a rank of MPICH 4.0 that ends first stops answering, and the rest wait forever.
     * Coming in together, after a pause, they still answer each other. */
    if (comm_size(MPI_COMM_WORLD) > 1 && !mailbox_is_adopted()) {
        MPI_Barrier(MPI_COMM_WORLD);
        g_usleep(G_USEC_PER_SEC / 10);
    }
    final_status = status;
    signal(SIGALRM, stop_waiting);
    alarm(patience);
    MPI_Finalize();
    alarm(0);
}
