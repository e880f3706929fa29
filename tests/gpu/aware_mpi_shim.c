/* Preloaded, makes any MPI claim that it takes device pointers.
 *
 *   SHIM_IPC_FAILS=1   a long message aborts the job, as when CUDA IPC is refused */
#include <mpi.h>
#include <stdlib.h>

enum { SHORTEST_IPC_MESSAGE = 1 << 20 };

int MPIX_Query_cuda_support(void); // NOLINT(readability-redundant-declaration): MPICH declares it

int MPIX_Query_cuda_support(void)
{
    return 1;
}

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    if (count >= SHORTEST_IPC_MESSAGE && getenv("SHIM_IPC_FAILS"))
        PMPI_Abort(MPI_COMM_WORLD, 1);
    return PMPI_Isend(buf, count, datatype, dest, tag, comm, request);
}
