#include "core/mesh/collective.h"

#include <limits.h>
#include <math.h>
#include <sched.h>
#include <string.h>

#include "core/base/clock.h"

int comm_rank(MPI_Comm comm)
{
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    return rank;
}

int comm_size(MPI_Comm comm)
{
    int size = 0;
    MPI_Comm_size(comm, &size);
    return size;
}

struct node_place comm_node_place(MPI_Comm comm)
{
    MPI_Comm node = MPI_COMM_NULL;
    MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    struct node_place place = {comm_rank(node), comm_size(node)};
    MPI_Comm_free(&node);
    return place;
}

void wait_politely(double seconds_waited)
{
    if (seconds_waited < 1e-3)
        sched_yield();
    else
        g_usleep((gulong)(1e6 * fmin(seconds_waited / 8, 5e-3)));
}

void wait_request(MPI_Request *request)
{
    double start = clock_seconds();
    int done = 0;
    while (MPI_Test(request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && !done)
        wait_politely(clock_seconds() - start);
}

static void broadcast_from(int root, MPI_Comm comm, GBytes **bytes)
{
    bool sending = comm_rank(comm) == root;
    int size = sending ? (int)g_bytes_get_size(*bytes) : 0;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Ibcast(&size, 1, MPI_INT, root, comm, &request);
    wait_request(&request);
    if (!sending)
        *bytes = g_bytes_new_take(g_malloc0((size_t)size + 1), (size_t)size);
    MPI_Bcast((void *)g_bytes_get_data(*bytes, NULL), size, MPI_BYTE, root, comm);
}

void broadcast_bytes(MPI_Comm comm, GBytes **bytes)
{
    broadcast_from(0, comm, bytes);
}

struct error *error_agree(MPI_Comm comm, struct error *error)
{
    int rank = comm_rank(comm), size = comm_size(comm);
    /* Ranks with a message sort before those without, and those before the ones that succeeded. */
    int order = !error ? INT_MAX : *error->message ? rank : size + rank;
    int mine[2] = {order, error ? (int)error->status : 0}, first[2];
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(mine, first, 1, MPI_2INT, MPI_MINLOC, comm, &request);
    wait_request(&request);

    g_autoptr(GBytes) message = NULL;
    if (error && first[0] == rank)
        message = g_bytes_new(error->message, strlen(error->message) + 1);
    error_free(error);
    if (first[0] == INT_MAX)
        return NULL;
    if (first[0] < size)
        broadcast_from(first[0], comm, &message);
    if (rank != 0 || !message)
        return error_silent((enum status)first[1]);
    return error_new((enum status)first[1], "%s", (const char *)g_bytes_get_data(message, NULL));
}
