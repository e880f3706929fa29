/* The outcome comes back in the mailbox, and the ranks themselves exit with 0: mpirun uses status 1
 * for its own failures, which must not pass for a mismatch. */
#include "cli/launch/launcher.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/base/progress.h"
#include "cli/launch/mailbox.h"
#include "config.h"
#include "core/base/paths.h"

#define SESSION_VARIABLE "OMPI_MCA_orte_create_session_dirs"

/* Ranks on one machine need no network, and probing for one is most of a start's time. */
static const char *const LOCAL_SETTINGS[][2] = {
    {"OMPI_MCA_pml", "ob1"},
    {"OMPI_MCA_btl", "^tcp,openib,ofi,uct,usnic"},
    {"OMPI_MCA_osc", "^ucx,rdma"},
    {"OMPI_MCA_oob_tcp_if_include", "lo"},
    {"OMPI_MCA_ess_singleton_isolated", "1"},
    /* Containers often forbid one process to read another's memory. */
    {"OMPI_MCA_btl_vader_single_copy_mechanism", "none"},
    {"OMPI_MCA_mpi_yield_when_idle", "1"},
    /* Nothing is started on another machine, so ssh need not exist. */
    {"OMPI_MCA_plm_rsh_agent", "false"},
    /* A single process needs no session folder, and would leave it behind when killed. */
    {SESSION_VARIABLE, "0"},
    /* Ranks that are to end get no seconds of grace; a run saves its state before that. */
    {"OMPI_MCA_odls_base_sigkill_timeout", "0"},
    {"HWLOC_COMPONENTS", "-gl,-opencl"},
};

static int number_in_environment(const char *name)
{
    const char *text = g_getenv(name);
    return text ? (int)g_ascii_strtoll(text, NULL, 10) : 0;
}

bool launcher_is_rank(void)
{
    /* A lone Slurm task may be an interactive shell's child, which has no MPI job to join. */
    return number_in_environment("OMPI_COMM_WORLD_SIZE") > 0 ||
           number_in_environment("SLURM_STEP_NUM_TASKS") > 1 ||
           number_in_environment("PMI_SIZE") > 1;
}

bool launcher_started_us(void)
{
    return mailbox_is_inherited();
}

static bool is_batch_variable(const char *name)
{
    return g_str_has_prefix(name, "SLURM_") || g_str_has_prefix(name, "PMIX_RANK") ||
           g_str_has_prefix(name, "PMIX_NAMESPACE") || g_str_has_prefix(name, "PMIX_SERVER_URI") ||
           g_str_has_prefix(name, "PBS_") || g_str_has_prefix(name, "LSB_");
}

void launcher_prepare_singleton(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(LOCAL_SETTINGS); i++)
        g_setenv(LOCAL_SETTINGS[i][0], LOCAL_SETTINGS[i][1], false);
    /* Open MPI would otherwise try to join, or spread over, the batch job that this runs in. */
    g_auto(GStrv) names = g_listenv();
    for (char **name = names; *name; name++) {
        if (is_batch_variable(*name))
            g_unsetenv(*name);
    }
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
    g_autofree char *ranks = g_strdup_printf("%d", count);
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_strv_builder_add_many(
        words, g_file_test(CONFIG_MPIRUN, G_FILE_TEST_EXISTS) ? CONFIG_MPIRUN : "mpirun",
        "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "--stdin", "none", "--quiet",
        "-n", ranks, executable, NULL);
    /* To mpirun a lone colon starts another program; to us it can only be a path. */
    for (char **word = argv + 1; *word; word++)
        g_strv_builder_add(words, strcmp(*word, ":") == 0 ? "./:" : *word);
    return g_strv_builder_end(words);
}

/* Ctrl-Z reaches the launcher alone, and mpirun passes it on to the ranks. */
static int wait_for_mpirun(pid_t mpirun)
{
    sigset_t awaited, before;
    sigemptyset(&awaited);
    sigaddset(&awaited, SIGCHLD);
    sigaddset(&awaited, SIGTSTP);
    sigprocmask(SIG_BLOCK, &awaited, &before);
    int wait_status = 0;
    while (waitpid(mpirun, &wait_status, WNOHANG) == 0) {
        /* Another thread may take SIGCHLD, so the wait has a limit. */
        if (sigtimedwait(&awaited, NULL, &(struct timespec){.tv_nsec = 100000000}) == SIGTSTP) {
            kill(mpirun, SIGTSTP);
            raise(SIGSTOP);
            kill(mpirun, SIGCONT);
        }
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    return wait_status;
}

static struct error *read_outcome(int wait_status)
{
    const struct mailbox *mailbox = mailbox_get();
    if (mailbox->has_outcome)
        return mailbox->status == STATUS_PASS ? NULL
                                              : error_new(mailbox->status, "%s", mailbox->message);
    int code = WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
    if (code > 128)
        return error_environment("%s was ended by signal %d (%s)%s",
                                 WIFSIGNALED(wait_status) ? "mpirun" : "a rank", code - 128,
                                 g_strsignal(code - 128),
                                 code - 128 == SIGKILL ? ", perhaps for lack of memory" : "");
    return error_environment("the ranks did not finish: mpirun ended with status %d; see lockstep "
                             "doctor",
                             code);
}

struct error *launcher_run(char **argv, int count)
{
    if (access(g_get_tmp_dir(), W_OK | X_OK) != 0)
        return error_environment("cannot start ranks: cannot write in %s: %s; check TMPDIR",
                                 g_get_tmp_dir(), g_strerror(errno));
    TRY(error_at(mailbox_hand_down(), "cannot start ranks"));
    launcher_prepare_singleton();
    /* Unlike a single process, mpirun needs its session folder. */
    g_unsetenv(SESSION_VARIABLE);
    progress_hand_down();
    g_auto(GStrv) command = mpirun_command(argv, count);
    g_autoptr(GError) failure = NULL;
    pid_t launcher = getpid(), mpirun = 0;
    if (!g_spawn_async(NULL, command, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                       detach_mpirun, &launcher, &mpirun, &failure))
        return error_environment("cannot start ranks: %s; install Open MPI", failure->message);
    return read_outcome(wait_for_mpirun(mpirun));
}

struct error *launcher_hand_back(int rank, struct error *outcome)
{
    if (!launcher_started_us())
        return outcome;
    if (rank == 0) {
        struct mailbox *mailbox = mailbox_get();
        mailbox->status = outcome ? outcome->status : STATUS_PASS;
        g_strlcpy(mailbox->message, outcome ? outcome->message : "", sizeof mailbox->message);
        mailbox->has_outcome = true;
    }
    error_free(outcome);
    return NULL;
}
