/* Preloaded into ranks, this writes each message's sender, tag and bytes to the file "sends". */
#include <dlfcn.h>
#include <mpi.h>
#include <stdio.h>

/* MPI is looked up late, since the shim is also loaded into programs without it. */
#define REAL(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

int MPI_Isend(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
              MPI_Request *request)
{
    int rank = 0, size = 0;
    REAL(MPI_Comm_rank)(comm, &rank);
    REAL(MPI_Type_size)(datatype, &size);
    FILE *log = fopen("sends", "a");
    if (log) {
        fprintf(log, "%d %d %d\n", rank, tag, count * size);
        fclose(log);
    }
    return REAL(MPI_Isend)(buf, count, datatype, dest, tag, comm, request);
}
