/* Linked into every program of the sanitizer build: sets the sanitizers' options, and keeps what
 * Open MPI, Criterion and (on a corrupt file) HDF5 leak, and nothing else, out of the leak reports.
 */
#include <dlfcn.h>
#include <link.h>
#include <mpi.h>
#include <string.h>

const char *__asan_default_options(void);
const char *__ubsan_default_options(void);
const char *__lsan_default_suppressions(void);
void __lsan_disable(void);
void __lsan_enable(void);

/* No exit status of the program is 99. Tests preload stand-ins, and ask for more memory than there
 * is. NVIDIA's driver maps memory in the shadow gap. The leak checker misjudges where a loaded
 * library's thread-local memory lies, and at some addresses crashes on it. */
const char *__asan_default_options(void)
{
    return "exitcode=99:verify_asan_link_order=0:allocator_may_return_null=1:protect_shadow_gap=0:"
           "print_suppressions=0:intercept_tls_get_addr=0";
}

const char *__ubsan_default_options(void)
{
    return "exitcode=99:print_stacktrace=1";
}

const char *__lsan_default_suppressions(void)
{
    return "leak:libmpi.so\nleak:libopen-pal.so\nleak:libopen-rte.so\nleak:libpmix.so\n"
           "leak:libevent_core\nleak:libhwloc.so\nleak:/"
           "mca_*.so\nleak:cri_fmt_vbprintf\nleak:libhdf5\n";
}

/* Open MPI's plugins stay loaded, so that their frames still have names when leaks are matched. */
int dlclose(void *handle)
{
    struct link_map *map = NULL;
    if (dlinfo(handle, RTLD_DI_LINKMAP, &map) == 0 && strstr(map->l_name, "/mca_"))
        return 0;
    int (*next)(void *) = dlsym(RTLD_NEXT, "dlclose");
    return next(handle);
}

/* Much of what Open MPI allocates at its start and end comes from the C library, whose frames hide
 * the caller's from the suppressions. */
#define UNWATCHED(call)                                                                            \
    __lsan_disable();                                                                              \
    int status = (call);                                                                           \
    __lsan_enable();                                                                               \
    return status

int MPI_Init(int *argc, char ***argv)
{
    UNWATCHED(PMPI_Init(argc, argv));
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided)
{
    UNWATCHED(PMPI_Init_thread(argc, argv, required, provided));
}

int MPI_Finalize(void)
{
    UNWATCHED(PMPI_Finalize());
}
