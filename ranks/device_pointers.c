#include "ranks/device_pointers.h"

#include <dlfcn.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/base/clock.h"

/* A short message is copied by the sender, and a long one fetched by IPC or the network card. */
enum { SHORT_BYTES = 64, LONG_BYTES = 1 << 20, PATIENCE_SECONDS = 30 };

/* The device memory under trial, for the signal handler. */
static struct {
    uintptr_t start, end, page;
    volatile sig_atomic_t was_touched;
    struct sigaction usual;
} watched;

bool device_pointers_are_claimed(void)
{
    /* Cray's MPICH needs this set, and refuses to start with it if it has no GPU support. */
    if (g_strcmp0(g_getenv("MPICH_GPU_SUPPORT_ENABLED"), "1") == 0)
        return true;
    int (*query)(void) = dlsym(RTLD_DEFAULT, "MPIX_Query_cuda_support");
    return query && query() == 1;
}

/* An MPI that takes device memory for the host's faults on it. Giving it a blank page there lets
 * the call finish, where the process would have died. */
static void lend_page(int signal_number, siginfo_t *about, void *unused)
{
    (void)unused;
    uintptr_t address = (uintptr_t)about->si_addr;
    void *page = (char *)about->si_addr - address % watched.page;
    watched.was_touched = true;
    if (address < watched.start || address >= watched.end ||
        mmap(page, watched.page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED,
             -1, 0) == MAP_FAILED)
        sigaction(signal_number, &watched.usual, NULL);
}

static void watch(CUdeviceptr memory, size_t bytes)
{
    watched.start = memory;
    watched.end = memory + bytes;
    watched.page = (uintptr_t)sysconf(_SC_PAGESIZE);
    watched.was_touched = false;
    sigaction(SIGSEGV, &(struct sigaction){.sa_sigaction = lend_page, .sa_flags = SA_SIGINFO},
              &watched.usual);
}

static void *as_pointer(CUdeviceptr memory)
{
    return (void *)(uintptr_t)memory; // NOLINT(performance-no-int-to-ptr)
}

static struct error *pass_on(MPI_Comm comm, CUdeviceptr out, CUdeviceptr in, int bytes)
{
    int rank = comm_rank(comm), size = comm_size(comm), done = 0;
    MPI_Request requests[2] = {MPI_REQUEST_NULL, MPI_REQUEST_NULL};
    MPI_Status statuses[2];
    int code =
        MPI_Irecv(as_pointer(in), bytes, MPI_BYTE, (rank + size - 1) % size, 0, comm, &requests[0]);
    if (code == MPI_SUCCESS)
        code =
            MPI_Isend(as_pointer(out), bytes, MPI_BYTE, (rank + 1) % size, 0, comm, &requests[1]);
    double start = clock_seconds();
    while (code == MPI_SUCCESS && !done && clock_seconds() - start < PATIENCE_SECONDS) {
        code = MPI_Testall(2, requests, &done, statuses);
        wait_politely(clock_seconds() - start);
    }
    for (int i = 0; i < 2; i++) {
        if (requests[i] != MPI_REQUEST_NULL) {
            MPI_Cancel(&requests[i]);
            MPI_Request_free(&requests[i]);
        }
    }
    if (watched.was_touched)
        return error_environment("MPI's transport took device memory for the host's");
    return code == MPI_SUCCESS && done ? NULL
                                       : error_environment("MPI failed to send device memory");
}

static unsigned char mark_of(int rank)
{
    return (unsigned char)(1 + rank % 255);
}

static struct error *prepare(const struct ranks *ranks, CUdeviceptr *memory)
{
    const struct driver *driver = &ranks->device->driver;
    TRY(device_allocate(ranks->device, 2 * (size_t)LONG_BYTES, "a trial message", memory));
    TRY(DRIVER_CALL(driver, cuMemsetD8Async, *memory, mark_of(ranks->rank), LONG_BYTES, NULL));
    TRY(DRIVER_CALL(driver, cuMemsetD8Async, *memory + LONG_BYTES, 0, LONG_BYTES, NULL));
    return driver_check(driver, "cuCtxSynchronize", driver->cuCtxSynchronize());
}

static struct error *try_length(const struct ranks *ranks, MPI_Comm comm, CUdeviceptr memory,
                                int bytes)
{
    TRY(pass_on(comm, memory, memory + LONG_BYTES, bytes));
    g_autofree unsigned char *arrived = g_malloc(bytes);
    TRY(DRIVER_CALL(&ranks->device->driver, cuMemcpyDtoH, arrived, memory + LONG_BYTES, bytes));
    for (int i = 0; i < bytes; i++) {
        if (arrived[i] != mark_of((ranks->rank + ranks->size - 1) % ranks->size))
            return error_environment("device memory that MPI sent did not arrive");
    }
    return NULL;
}

struct error *device_pointers_try(const struct ranks *ranks)
{
    if (!ranks->share_gpus)
        TRY(error_agree(ranks->world,
                        error_environment("the ranks of a node cannot see each other's GPUs; ask "
                                          "srun for --gpus-per-node, not --gpus-per-task")));
    CUdeviceptr memory = 0;
    TRY(error_agree(ranks->world, prepare(ranks, &memory)));
    MPI_Comm comm = MPI_COMM_NULL;
    MPI_Comm_dup(ranks->world, &comm);
    MPI_Comm_set_errhandler(comm, MPI_ERRORS_RETURN);
    watch(memory, 2 * (size_t)LONG_BYTES);
    struct error *error = error_agree(ranks->world, try_length(ranks, comm, memory, SHORT_BYTES));
    if (!error)
        error = error_agree(ranks->world, try_length(ranks, comm, memory, LONG_BYTES));
    sigaction(SIGSEGV, &watched.usual, NULL);
    MPI_Comm_free(&comm);
    /* After a failure MPI may not be done with the memory, which then goes with the context. */
    if (!error)
        ranks->device->driver.cuMemFree(memory);
    return error;
}
