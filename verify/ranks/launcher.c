/* The outcome comes back in a file, and the ranks themselves exit with 0: mpirun uses status 1 for
 * its own failures, which must not pass for a mismatch. */
#include "verify/ranks/launcher.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config.h"
#include "core/base/paths.h"
#include "verify/cli/progress.h"

#define OUTCOME_VARIABLE "LOCKSTEP_OUTCOME"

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
    return g_getenv(OUTCOME_VARIABLE) != NULL;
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

static void die_with_parent(void *unused)
{
    (void)unused;
    prctl(PR_SET_PDEATHSIG, SIGTERM);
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
    g_strv_builder_addv(words, (const char **)argv + 1);
    return g_strv_builder_end(words);
}

/* The file holds the status as one digit, then the message. */
static struct error *read_outcome(const char *path, int wait_status)
{
    g_autofree char *text = NULL;
    if (g_file_get_contents(path, &text, NULL, NULL) && g_ascii_isdigit(*text))
        return *text == '0' ? NULL : error_new((enum status)(*text - '0'), "%s", text + 1);
    int code = WIFSIGNALED(wait_status) ? 128 + WTERMSIG(wait_status) : WEXITSTATUS(wait_status);
    if (code > 128)
        return error_environment("a rank was ended by signal %d (%s)%s", code - 128,
                                 g_strsignal(code - 128),
                                 code - 128 == SIGKILL ? ", perhaps for lack of memory" : "");
    return error_environment("the ranks did not finish: mpirun ended with status %d; see lockstep "
                             "doctor",
                             code);
}

static struct error *run_mpirun(char **argv, int count, const char *outcome)
{
    launcher_prepare_singleton();
    progress_hand_down();
    g_setenv(OUTCOME_VARIABLE, outcome, true);
    g_auto(GStrv) command = mpirun_command(argv, count);
    g_autoptr(GError) failure = NULL;
    GPid child = 0;
    if (!g_spawn_async(NULL, command, NULL, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                       die_with_parent, NULL, &child, &failure))
        return error_environment("cannot start ranks: %s; install Open MPI", failure->message);
    int wait_status = 0;
    while (waitpid(child, &wait_status, 0) < 0 && errno == EINTR)
        continue;
    return read_outcome(outcome, wait_status);
}

struct error *launcher_run(char **argv, int count)
{
    g_autofree char *outcome = NULL;
    g_autoptr(GError) failure = NULL;
    int file = g_file_open_tmp("lockstep-outcome-XXXXXX", &outcome, &failure);
    if (file < 0)
        return error_environment("cannot start ranks: %s; check TMPDIR", failure->message);
    close(file);
    struct error *error = run_mpirun(argv, count, outcome);
    g_unlink(outcome);
    return error;
}

struct error *launcher_hand_back(int rank, struct error *outcome)
{
    const char *path = g_getenv(OUTCOME_VARIABLE);
    if (!path)
        return outcome;
    if (rank == 0) {
        g_autofree char *text = g_strdup_printf("%d%s", outcome ? (int)outcome->status : 0,
                                                outcome ? outcome->message : "");
        if (!g_file_set_contents_full(path, text, -1, G_FILE_SET_CONTENTS_NONE, 0600, NULL))
            return outcome;
    }
    error_free(outcome);
    return NULL;
}
