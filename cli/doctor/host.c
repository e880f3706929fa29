#include <glib/gstdio.h>
#include <omp.h>
#include <string.h>

#include "bench/energy/rapl.h"
#include "cli/doctor/examine.h"
#include "core/base/cache.h"
#include "cpu_ref/simd.h"
#include "ranks/device_pointers.h"

static const struct subject
    MPIRUN = {"mpirun", "MPI", HEALTH_BROKEN, "Nothing runs on more than one device."},
    AWARE = {"cuda_aware_mpi", "CUDA-aware MPI", HEALTH_LACKING,
             "On GPUs, halos go through host memory, which is slower and just as right."},
    COMPILER = {"c_compiler", "C compiler", HEALTH_BROKEN_WITHOUT_GPU,
                "The emulator cannot compile kernels. Install gcc, or name a compiler in CC."},
    SIMD = {"simd", "CPU solver", HEALTH_BROKEN, "The reference cannot run."},
    CACHE = {"cache", "Cache", HEALTH_LACKING, "Every run compiles its kernels anew."},
    CPU_ENERGY = {"rapl", "CPU energy", HEALTH_LACKING,
                  "The processors' energy can only be estimated from a stated TDP."};

void examine_mpi(struct findings *findings, const struct ranks *ranks, struct error *failure)
{
    char library[MPI_MAX_LIBRARY_VERSION_STRING];
    int length = 0;
    MPI_Get_library_version(library, &length);
    g_strdelimit(library, "\t", ' ');
    g_autofree char *found = g_strdup_printf(
        "%.*s; ranks started: %d", (int)strcspn(library, ",\n"), library, ranks ? ranks->size : 0);
    if (findings_add(findings, MPIRUN, failure, found))
        findings_add(findings, AWARE,
                     device_pointers_are_claimed() ? NULL
                                                   : error_environment("MPI says that it is not"),
                     "MPI says that it is; each run tries it first");
}

/* Runs the compiler that the emulator would, with `arguments`, and gives what it prints. */
static struct error *run_compiler(const char *const *arguments, char **printed)
{
    const char *named = g_getenv("CC"), *compiler = named && *named ? named : "cc";
    g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
    g_auto(GStrv) words = NULL;
    if (!g_file_test(compiler, G_FILE_TEST_IS_EXECUTABLE) &&
        g_shell_parse_argv(compiler, NULL, &words, NULL))
        g_strv_builder_addv(builder, (const char **)words);
    else
        g_strv_builder_add(builder, compiler);
    g_strv_builder_addv(builder, (const char **)arguments);
    g_auto(GStrv) command = g_strv_builder_end(builder);

    g_autoptr(GError) failure = NULL;
    g_autofree char *log = NULL;
    int status = 0;
    if (g_spawn_sync(NULL, command, NULL, G_SPAWN_SEARCH_PATH, NULL, NULL, printed, &log, &status,
                     &failure) &&
        g_spawn_check_wait_status(status, &failure))
        return NULL;
    return error_environment("%s: %s", compiler, log && *log ? g_strstrip(log) : failure->message);
}

static struct error *try_compiler(char **version)
{
    g_autoptr(GError) failure = NULL;
    g_autofree char *folder = g_dir_make_tmp("lockstep-XXXXXX", &failure), *printed = NULL;
    if (!folder)
        return error_environment("%s; set TMPDIR", failure->message);
    g_autofree char *library = g_build_filename(folder, "trial.so", NULL);
    struct error *error = run_compiler(
        (const char *[]){"-shared", "-fPIC", "-xc", "/dev/null", "-o", library, "-lm", NULL},
        &printed);
    g_unlink(library);
    g_rmdir(folder);
    TRY(error);
    TRY(run_compiler((const char *[]){"--version", NULL}, version));
    (*version)[strcspn(*version, "\n")] = '\0';
    return NULL;
}

static void examine_simd(struct findings *findings)
{
    enum simd simd = SIMD_PORTABLE;
    struct error *lack = simd_choose(&simd);
    g_autofree char *found =
        g_strdup_printf("%s vectors; threads: %d", simd_name(simd), omp_get_max_threads());
    findings_add(findings, SIMD, lack, found);
}

static struct error *list_rapl_zones(GString *names)
{
    g_autoptr(GArray) sockets = rapl_sockets_in_use("/sys");
    g_autoptr(GArray) counters = energy_counters_new();
    for (unsigned i = 0; i < sockets->len; i++)
        TRY(rapl_add_counters("/sys", g_array_index(sockets, int, i), counters));
    for (unsigned i = 0; i < counters->len; i++)
        g_string_append_printf(names, "%s %s", i > 0 ? "," : "",
                               g_array_index(counters, struct energy_counter, i).name);
    return NULL;
}

void examine_host(struct findings *findings)
{
    g_autofree char *version = NULL;
    struct error *lack = try_compiler(&version);
    findings_add(findings, COMPILER, lack, version);

    examine_simd(findings);

    g_autofree char *folder = NULL;
    lack = cache_folder(&folder);
    findings_add(findings, CACHE, lack, folder);

    g_autoptr(GString) zones = g_string_new("RAPL's counters:");
    lack = list_rapl_zones(zones);
    findings_add(findings, CPU_ENERGY, lack, zones->str);
}
