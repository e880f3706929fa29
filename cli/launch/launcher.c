/* The outcome comes back in the mailbox, and the ranks themselves exit with 0: mpirun uses status 1
 * for its own failures, which must not pass for a mismatch. */
#include "cli/launch/launcher.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/launch/flavour.h"
#include "cli/launch/handover.h"
#include "cli/launch/job.h"
#include "cli/launch/mailbox.h"
#include "core/base/clock.h"
#include "core/base/cores.h"
#include "core/base/paths.h"
#include "core/base/timeout.h"

/* Open MPI 5's segment, the largest; and the tables that Open MPI 4 keeps in TMPDIR. */
enum { SHARED_MIB_PER_RANK = 16, SESSION_MIB = 10 };

enum { POLL_MILLISECONDS = 100 };

/* One run of mpirun. */
struct launch {
    struct handover handover;
    pid_t mpirun;
    int speech;    /* the pipe of its own output */
    GString *said; /* shown only if it explains a failure */
    int wait_status;
    bool was_stuck;
};

static volatile sig_atomic_t wants_pause;

bool launcher_is_rank(void)
{
    return job_from_environment().tasks > 0;
}

static void set_if_empty(const char *name, const char *value)
{
    const char *text = g_getenv(name);
    g_setenv(name, value, !text || !*text);
}

/* A container or a cron job may lack these. MPI wants both, and so does the emulator's compiler. */
static void complete_environment(void)
{
    const struct passwd *user = g_getenv("HOME") ? NULL : getpwuid(geteuid());
    set_if_empty("HOME", user ? user->pw_dir : "/");
    set_if_empty("PATH", "/usr/local/bin:/usr/bin:/bin");
    job_hide();
}

/* Words that say why `folder` cannot take `mib` more, or NULL. */
static char *explain_lack(const char *folder, int mib, const char *remedy)
{
    struct statvfs about;
    if (statvfs(folder, &about) != 0 || access(folder, W_OK | X_OK) != 0)
        return g_strdup_printf("cannot write in %s: %s; %s", folder, g_strerror(errno), remedy);
    double free_mib = (double)about.f_bavail * (double)about.f_frsize / (1 << 20);
    if (about.f_blocks == 0 || free_mib >= mib)
        return NULL;
    return g_strdup_printf("%s has only %.0f MiB free, and MPI may need %d; %s", folder, free_mib,
                           mib, remedy);
}

char *launcher_explain_shared_memory(int count)
{
    return explain_lack("/dev/shm", count * SHARED_MIB_PER_RANK,
                        "empty it, or give the container more with --shm-size");
}

static void avoid_full_shared_memory(int count)
{
    g_autofree char *lack = launcher_explain_shared_memory(count);
    if (lack)
        flavour_share_memory_in(g_get_tmp_dir());
}

void launcher_prepare_alone(void)
{
    complete_environment();
    avoid_full_shared_memory(1);
    flavour_prepare_alone();
}

/* The ranks share all cores, in teams of changing size. Bound, each would begin at the first. */
static void unbind_ranks(void)
{
    cores_unbind_thread();
    g_unsetenv("OMP_PLACES");
    g_unsetenv("GOMP_CPU_AFFINITY");
    g_unsetenv("KMP_AFFINITY");
    g_unsetenv("OMP_PROC_BIND");
}

/* mpirun ends its ranks at once on SIGINT and SIGTERM, which a terminal or a batch system sends to
 * every process of a job. It is therefore kept from them, and hangs up when the launcher ends, for
 * whatever reason: it then ends the ranks and removes its files. */
static void detach_mpirun(void *launcher)
{
    sigset_t kept_away;
    sigemptyset(&kept_away);
    sigaddset(&kept_away, SIGINT);
    sigaddset(&kept_away, SIGTERM);
    sigprocmask(SIG_SETMASK, &kept_away, NULL);
    setsid();
    signal(SIGHUP, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGHUP);
    if (getppid() != *(pid_t *)launcher)
        _exit(STATUS_ENVIRONMENT);
}

static char **mpirun_command(char **argv, int count)
{
    g_autofree char *executable = paths_executable();
    g_autoptr(GStrvBuilder) words = flavour_prepare_mpirun(count);
    g_strv_builder_add(words, executable);
    /* To mpirun a lone colon starts another program; to us it can only be a path. */
    for (char **word = argv + 1; *word; word++)
        g_strv_builder_add(words, strcmp(*word, ":") == 0 ? "./:" : *word);
    return g_strv_builder_end(words);
}

static struct error *spawn(struct launch *launch, char **argv, int count)
{
    TRY(handover_open(&launch->handover));
    g_auto(GStrv) command = mpirun_command(argv, count);
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return error_environment("%s", g_strerror(errno));
    launch->speech = ends[0];
    fcntl(launch->speech, F_SETFL, O_NONBLOCK);
    g_autoptr(GError) failure = NULL;
    pid_t launcher = getpid();
    g_spawn_async_with_fds(NULL, command, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                           detach_mpirun, &launcher, &launch->mpirun, -1, ends[1], ends[1],
                           &failure);
    close(ends[1]);
    return failure ? error_environment("%s; install %s", failure->message, flavour_name()) : NULL;
}

static void launch_free(struct launch *launch)
{
    handover_close(&launch->handover);
    if (launch->speech >= 0)
        close(launch->speech);
    g_string_free(launch->said, true);
}

static void note_pause(int signal_number)
{
    (void)signal_number;
    wants_pause = true;
}

static void signal_ranks(const struct launch *launch, int signal_number)
{
    for (unsigned i = 0; i < launch->handover.ranks->len; i++)
        kill(g_array_index(launch->handover.ranks, pid_t, i), signal_number);
}

/* Returns whether more may come. */
static bool listen_to_mpirun(struct launch *launch)
{
    char text[4096];
    ssize_t length = 0;
    while ((length = read(launch->speech, text, sizeof text)) > 0)
        g_string_append_len(launch->said, text, length);
    return length < 0;
}

/* `patience` is for mpirun's own work, before and after the ranks'. */
static void attend(struct launch *launch, double patience)
{
    /* Ctrl-Z reaches the launcher alone. */
    sighandler_t usual = signal(SIGTSTP, note_pause);
    struct pollfd sources[] = {{launch->handover.listener, POLLIN, 0}, {launch->speech, POLLIN, 0}};
    bool is_ending = false;
    const struct mailbox_launch *state = &mailbox_get()->launch;
    double since = clock_seconds();
    while (waitpid(launch->mpirun, &launch->wait_status, WNOHANG) == 0) {
        poll(sources, is_ending ? 1 : 2, is_ending ? 1 : POLL_MILLISECONDS);
        handover_serve(&launch->handover);
        is_ending = !listen_to_mpirun(launch);
        if (wants_pause) {
            wants_pause = false;
            signal_ranks(launch, SIGSTOP);
            raise(SIGSTOP);
            signal_ranks(launch, SIGCONT);
            since = clock_seconds();
        }
        if (state->has_mpi && !state->has_outcome)
            since = clock_seconds();
        if (clock_seconds() - since > patience && !launch->was_stuck) {
            launch->was_stuck = true;
            kill(-launch->mpirun, SIGKILL);
        }
    }
    listen_to_mpirun(launch);
    signal(SIGTSTP, usual);
}

static struct error *explain_end(const struct launch *launch, int count)
{
    if (launch->was_stuck)
        return error_environment(
            "the ranks did not finish: mpirun had not started them within LOCKSTEP_TIMEOUT");
    int status = launch->wait_status;
    bool had_ranks = launch->handover.ranks->len > 0;
    int signal_number = WIFSIGNALED(status) ? WTERMSIG(status)
                        : had_ranks         ? flavour_signal_of(WEXITSTATUS(status))
                                            : 0;
    g_autofree char *lack = launcher_explain_shared_memory(count);
    if (lack && had_ranks && (signal_number == SIGBUS || !mailbox_get()->launch.has_mpi))
        return error_environment("the ranks did not finish: %s", lack);
    if (signal_number)
        return error_environment("%s was ended by signal %d (%s)%s",
                                 WIFSIGNALED(status) ? "mpirun" : "a rank", signal_number,
                                 g_strsignal(signal_number),
                                 signal_number == SIGKILL ? ", perhaps for lack of memory" : "");
    fputs(launch->said->str, stderr);
    return error_environment("the ranks did not finish: %smpirun ended with status %d",
                             mailbox_get()->launch.has_mpi ? "" : "MPI did not start, and ",
                             WEXITSTATUS(status));
}

static struct error *launch_once(char **argv, int count)
{
    struct mailbox_launch *result = &mailbox_get()->launch;
    *result = (struct mailbox_launch){0};
    unsigned patience = 0;
    TRY(timeout_read_for_mpi(&patience));
    SCOPED(launch_free) struct launch launch = {.speech = -1, .said = g_string_new("")};
    TRY(error_at(spawn(&launch, argv, count), "cannot start ranks"));
    attend(&launch, patience);
    if (result->has_outcome)
        return result->status ? error_new(result->status, "%s", result->message) : NULL;
    return result->unseated || result->is_trying_device_pointers ? NULL
                                                                 : explain_end(&launch, count);
}

struct error *launcher_run(char **argv, int count)
{
    g_autofree char *lack = explain_lack(g_get_tmp_dir(), SESSION_MIB, "check TMPDIR");
    if (lack)
        return error_environment("cannot start ranks: %s", lack);
    complete_environment();
    avoid_full_shared_memory(count);
    unbind_ranks();
    struct mailbox *mailbox = mailbox_get();
    /* Each further launch has fewer ranks, or leaves device pointers alone. */
    for (;;) {
        TRY(launch_once(argv, count));
        if (mailbox->launch.has_outcome)
            return NULL;
        if (mailbox->launch.unseated)
            count = mailbox->launch.unseated;
        else
            mailbox->died_of_device_pointers = true;
    }
}

struct error *launcher_hand_back(int rank, struct error *outcome)
{
    if (!mailbox_is_adopted())
        return outcome;
    if (rank == 0) {
        struct mailbox_launch *launch = &mailbox_get()->launch;
        launch->status = outcome ? outcome->status : STATUS_PASS;
        g_strlcpy(launch->message, outcome ? outcome->message : "", sizeof launch->message);
        launch->has_outcome = true;
    }
    error_free(outcome);
    return NULL;
}
