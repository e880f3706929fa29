#include "cli/launch/job.h"

#include <fcntl.h>
#include <glib.h>
#include <unistd.h>

static int number(const char *name)
{
    const char *text = g_getenv(name);
    return text && g_ascii_isdigit(*text) ? (int)g_ascii_strtoll(text, NULL, 10) : -1;
}

static int first_number(const char *const *names)
{
    for (; *names; names++) {
        if (number(*names) >= 0)
            return number(*names);
    }
    return -1;
}

#define FIRST_NUMBER(...) first_number((const char *[]){__VA_ARGS__, NULL})

/* A command typed into the shell of `srun --pty` inherits the shell's place in the job, but has no
 * partners. The shell gives it a process group of its own. */
static bool is_typed_into_a_task(void)
{
    int task = number("SLURM_TASK_PID");
    if (!g_getenv("SLURM_PTY_PORT") || task <= 0 || getpgid(task) == getpgrp())
        return false;
    int terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    return terminal >= 0 && close(terminal) == 0;
}

/* An mpirun within a batch job passes the job's variables on, so its own come first. */
struct job job_from_environment(void)
{
    if (number("OMPI_COMM_WORLD_SIZE") > 0)
        return (struct job){number("OMPI_COMM_WORLD_SIZE"), number("OMPI_COMM_WORLD_RANK"),
                            number("OMPI_COMM_WORLD_LOCAL_RANK"), .has_pmi = true};
    if (number("PMI_SIZE") > 0 && number("MPI_LOCALRANKID") >= 0)
        return (struct job){number("PMI_SIZE"), number("PMI_RANK"), number("MPI_LOCALRANKID"),
                            .has_pmi = true};
    int tasks =
        FIRST_NUMBER("PMI_SIZE", "MV2_COMM_WORLD_SIZE", "PALS_LOCAL_SIZE", "SLURM_STEP_NUM_TASKS");
    if (tasks <= 1 || is_typed_into_a_task())
        return (struct job){.local_task = 0};
    return (struct job){
        .tasks = tasks,
        .task = FIRST_NUMBER("PMI_RANK", "MV2_COMM_WORLD_RANK", "PALS_RANKID", "SLURM_PROCID"),
        .local_task = FIRST_NUMBER("MV2_COMM_WORLD_LOCAL_RANK", "PALS_LOCAL_RANKID",
                                   "FLUX_TASK_LOCAL_ID", "SLURM_LOCALID"),
        .is_slurms = number("SLURM_STEP_NUM_TASKS") == tasks,
        .has_pmi = FIRST_NUMBER("PMIX_RANK", "PMI_RANK", "PMI_FD", "PMI_CONTROL_PORT") >= 0,
    };
}

void job_hide(void)
{
    static const char *const PREFIXES[] = {
        "SLURM_",    "SLURMD_",   "PBS_",         "LSB_",           "PMI_",
        "PMIX_RANK", "PMIX_GDS_", "PMIX_DSTORE_", "PMIX_NAMESPACE", "PMIX_SERVER_"};
    g_auto(GStrv) names = g_listenv();
    for (char **name = names; *name; name++) {
        for (size_t i = 0; i < G_N_ELEMENTS(PREFIXES); i++) {
            if (g_str_has_prefix(*name, PREFIXES[i]))
                g_unsetenv(*name);
        }
    }
}
