#include "cli/launch/flavour.h"

#include <mpi.h>
#include <signal.h>

#include "config.h"

#ifdef OPEN_MPI
static const bool IS_OPEN_MPI = true;
#else
static const bool IS_OPEN_MPI = false;
#endif

/* Each MPI ignores the other's variables. Open MPI 5 renamed ORTE to PRRTE and vader to sm. */
static void set(const char *name, const char *value)
{
    g_setenv(name, value, false);
}

const char *flavour_name(void)
{
    return IS_OPEN_MPI ? "Open MPI" : "MPICH";
}

static void prepare_machine(void)
{
    set("OMPI_MCA_btl", "^tcp,openib,ofi,uct,usnic");
    set("OMPI_MCA_oob_tcp_if_include", "lo");
    /* Containers often forbid one process to read another's memory. */
    set("OMPI_MCA_btl_vader_single_copy_mechanism", "none");
    set("OMPI_MCA_smsc", "^cma");
    set("OMPI_MCA_mpi_yield_when_idle", "1");
    /* It must exist, but is never run, since nothing is started on another machine. */
    set("OMPI_MCA_plm_rsh_agent", "/bin/sh");
    set("PRTE_MCA_plm_ssh_agent", "/bin/sh");
    set("HWLOC_COMPONENTS", "-gl,-opencl");
}

void flavour_prepare_alone(void)
{
    prepare_machine();
    set("OMPI_MCA_ess_singleton_isolated", "1");
    /* Version 4 can do without a session folder, and so without a usable TMPDIR. */
    set("OMPI_MCA_orte_create_session_dirs", "0");
}

GStrvBuilder *flavour_prepare_mpirun(int ranks)
{
    prepare_machine();
    /* Ranks that are to end get no seconds of grace; a run saves its state before that. */
    set("OMPI_MCA_odls_base_sigkill_timeout", "0");
    set("PRTE_MCA_odls_base_sigkill_timeout", "0");
    GStrvBuilder *words = g_strv_builder_new();
    g_strv_builder_add(words,
                       g_file_test(CONFIG_MPIRUN, G_FILE_TEST_EXISTS) ? CONFIG_MPIRUN : "mpiexec");
    if (IS_OPEN_MPI)
        g_strv_builder_add_many(words, "--allow-run-as-root", "--oversubscribe", "--bind-to",
                                "none", NULL);
    else
        g_strv_builder_add_many(words, "-launcher", "fork", "-hosts", "localhost", "-localhost",
                                "localhost", "-bind-to", "none", NULL);
    g_autofree char *count = g_strdup_printf("%d", ranks);
    g_strv_builder_add_many(words, "-n", count, NULL);
    return words;
}

void flavour_use_shared_memory(void)
{
    if (IS_OPEN_MPI) {
        set("OMPI_MCA_pml", "ob1");
        set("OMPI_MCA_osc", "^ucx,rdma");
    } else {
        set("UCX_TLS", "self,sm");
    }
}

void flavour_share_memory_in(const char *folder)
{
    set("OMPI_MCA_btl_vader_backing_directory", folder);
    set("OMPI_MCA_btl_sm_backing_directory", folder);
    /* This kind of file pointer needs a semaphore there, or no snapshot opens. */
    set("OMPI_MCA_sharedfp", "^sm");
    set("UCX_POSIX_DIR", folder);
}

int flavour_signal_of(int exit_status)
{
    int number = IS_OPEN_MPI || exit_status > 128 ? exit_status - 128 : exit_status;
    return number > 0 && number <= SIGSYS ? number : 0;
}

bool flavour_needs_pmi(void)
{
    return IS_OPEN_MPI;
}

const char *flavour_srun_option(void)
{
    return IS_OPEN_MPI ? "--mpi=pmix" : "--mpi=pmi2";
}
