#include "core/mesh/exchange.h"

#include <limits.h>

#include "core/base/clock.h"
#include "core/base/timeout.h"
#include "core/mesh/collective.h"
#include "core/mesh/messages.h"

static struct error *lay_out(struct exchange *exchange, const struct decomposition *decomposition,
                             int radius, size_t cell_bytes)
{
    TRY(decomposition_check(decomposition, radius));
    int rank = comm_rank(exchange->comm);
    struct int3 position = decomposition_position(decomposition, rank);
    struct box domain = box_of_size(box_size(decomposition_box(decomposition, rank)));
    for (int s = 0; s < exchange->segment_count; s++) {
        struct exchange_segment *segment = &exchange->segments[s];
        segment->send = halo_send_box(domain, halo_side(s), radius);
        segment->receive = halo_receive_box(domain, halo_side(s), radius);
        segment->neighbour = decomposition_rank(decomposition, int3_add(position, halo_side(s)));
        segment->local = segment->neighbour == rank;
        segment->bytes = (size_t)box_cells(segment->send) * cell_bytes;
        if (box_cells(segment->send) > INT_MAX)
            return error_input("the %s has more cells than one message holds; use more devices",
                               halo_name(s).text);
    }
    uint32_t exchanged = (UINT32_C(1) << exchange->segment_count) - 1;
    for (int r = 0; r < REGIONS; r++) {
        struct box box =
            halo_region(domain, r == REGION_INNER ? int3_all(0) : halo_side(r), radius);
        exchange->regions[r] =
            (struct exchange_region){box, halo_segments_read(domain, box, radius) & exchanged};
    }
    return NULL;
}

struct error *exchange_create(MPI_Comm comm, const struct exchange_options *options, int radius,
                              enum precision precision, struct exchange *exchange)
{
    *exchange = (struct exchange){
        .work = options->work,
        .segment_count = messages_segments(options->corners),
    };
    /* On a communicator of its own, a segment's number is tag enough. */
    MPI_Comm_dup(comm, &exchange->comm);
    MPI_Comm_set_errhandler(exchange->comm, MPI_ERRORS_RETURN);
    size_t cell_bytes = FIELD_COUNT * precision_bytes(precision);
    MPI_Type_contiguous((int)cell_bytes, MPI_BYTE, &exchange->cell_type);
    MPI_Type_commit(&exchange->cell_type);
    return error_agree(comm,
                       error_first(timeout_read(&exchange->timeout),
                                   lay_out(exchange, &options->decomposition, radius, cell_bytes)));
}

void exchange_free(struct exchange *exchange)
{
    if (exchange->segment_count == 0)
        return;
    MPI_Type_free(&exchange->cell_type);
    MPI_Comm_free(&exchange->comm);
    exchange->segment_count = 0;
}

/* A substep under way. The masks hold what is still to do, a bit per segment or region. */
struct pipeline {
    struct exchange *exchange;
    const struct exchange_ops *ops;
    void *solver;
    struct error *error; /* the first; once set, the solver is left alone */
    uint32_t to_send, to_unpack, to_update;
    MPI_Request requests[2 * HALO_SEGMENTS]; /* receives, then sends */
    bool in_flight;
};

static uint32_t bit(int index)
{
    return UINT32_C(1) << index;
}

static void operate(struct pipeline *pipeline, struct error *(*operation)(void *, int), int index)
{
    if (!pipeline->error)
        pipeline->error = operation(pipeline->solver, index);
}

static void check_mpi(struct pipeline *pipeline, int code, int segment)
{
    if (code == MPI_SUCCESS || pipeline->error)
        return;
    char cause[MPI_MAX_ERROR_STRING];
    int length = 0;
    MPI_Error_string(code, cause, &length);
    pipeline->error =
        error_environment("exchanging the %s with rank %d: %s", halo_name(segment).text,
                          pipeline->exchange->segments[segment].neighbour, cause);
}

/* A message is tagged with the halo segment that it fills. */
static void start_segment(struct pipeline *pipeline, int s)
{
    const struct exchange *exchange = pipeline->exchange;
    const struct exchange_segment *segment = &exchange->segments[s];
    if (segment->local) {
        operate(pipeline, pipeline->ops->unpack, s);
        return;
    }
    check_mpi(pipeline,
              MPI_Irecv(segment->receive_buffer, (int)box_cells(segment->receive),
                        exchange->cell_type, segment->neighbour, s, exchange->comm,
                        &pipeline->requests[s]),
              s);
    operate(pipeline, pipeline->ops->pack, s);
    pipeline->to_send |= bit(s);
    pipeline->to_unpack |= bit(s);
}

static bool send_packed(struct pipeline *pipeline)
{
    const struct exchange *exchange = pipeline->exchange;
    uint32_t before = pipeline->to_send;
    for (int s = 0; s < exchange->segment_count; s++) {
        if (!(pipeline->to_send & bit(s)))
            continue;
        bool packed = false;
        if (!pipeline->error)
            pipeline->error = pipeline->ops->is_packed(pipeline->solver, s, &packed);
        if (!packed && !pipeline->error)
            continue;
        const struct exchange_segment *segment = &exchange->segments[s];
        check_mpi(pipeline,
                  MPI_Isend(segment->send_buffer, (int)box_cells(segment->send),
                            exchange->cell_type, segment->neighbour, halo_opposite(s),
                            exchange->comm, &pipeline->requests[HALO_SEGMENTS + s]),
                  s);
        pipeline->to_send &= ~bit(s);
    }
    return pipeline->to_send != before;
}

static bool unpack_arrived(struct pipeline *pipeline)
{
    int count = 0, finished[2 * HALO_SEGMENTS];
    MPI_Status statuses[2 * HALO_SEGMENTS];
    int code = MPI_Testsome(2 * HALO_SEGMENTS, pipeline->requests, &count, finished, statuses);
    pipeline->in_flight = count != MPI_UNDEFINED;
    for (int i = 0; pipeline->in_flight && i < count; i++) {
        check_mpi(pipeline, code == MPI_ERR_IN_STATUS ? statuses[i].MPI_ERROR : code,
                  finished[i] % HALO_SEGMENTS);
        if (finished[i] < HALO_SEGMENTS) {
            operate(pipeline, pipeline->ops->unpack, finished[i]);
            pipeline->to_unpack &= ~bit(finished[i]);
        }
    }
    return pipeline->in_flight && count > 0;
}

/* Starts one region, the inner one first, so that messages keep moving between the updates of a
 * solver whose operations block. */
static bool update_next_ready(struct pipeline *pipeline)
{
    for (int i = 0; i < REGIONS; i++) {
        int r = (REGION_INNER + i) % REGIONS;
        bool ready = !(pipeline->exchange->regions[r].reads & pipeline->to_unpack);
        if (pipeline->to_update & bit(r) && ready) {
            operate(pipeline, pipeline->ops->update, r);
            pipeline->to_update &= ~bit(r);
            return true;
        }
    }
    return false;
}

static bool is_done(struct pipeline *pipeline)
{
    if (pipeline->to_send || pipeline->to_update || pipeline->in_flight)
        return false;
    bool idle = false;
    if (!pipeline->error)
        pipeline->error = pipeline->ops->is_idle(pipeline->solver, &idle);
    return idle || pipeline->error;
}

static void give_up(struct pipeline *pipeline)
{
    struct exchange *exchange = pipeline->exchange;
    bool idle = true;
    if (!pipeline->error)
        pipeline->error = pipeline->ops->is_idle(pipeline->solver, &idle);
    exchange->stuck = !idle && !exchange->lazy;
    g_autofree char *awaited = NULL;
    if (exchange->stuck || !pipeline->to_unpack) {
        awaited = g_strdup(exchange->stuck ? "a kernel to end" : "a neighbour to receive");
    } else {
        int s = g_bit_nth_lsf(pipeline->to_unpack, -1);
        awaited = g_strdup_printf("its %s from rank %d", halo_name(s).text,
                                  exchange->segments[s].neighbour);
    }
    pipeline->error = error_first(pipeline->error,
                                  error_new(exchange->stuck ? STATUS_MISMATCH : STATUS_ENVIRONMENT,
                                            "waited %g s for %s; LOCKSTEP_TIMEOUT sets this limit",
                                            exchange->timeout, awaited));
    for (int i = 0; i < 2 * HALO_SEGMENTS; i++) {
        if (pipeline->requests[i] != MPI_REQUEST_NULL) {
            MPI_Cancel(&pipeline->requests[i]);
            MPI_Request_free(&pipeline->requests[i]);
        }
    }
}

struct error *exchange_substep(struct exchange *exchange, const struct exchange_ops *ops,
                               void *solver)
{
    struct pipeline pipeline = {.exchange = exchange, .ops = ops, .solver = solver};
    for (int i = 0; i < 2 * HALO_SEGMENTS; i++)
        pipeline.requests[i] = MPI_REQUEST_NULL;
    for (int r = 0; r < REGIONS && exchange->work != WORK_COMMUNICATION; r++)
        pipeline.to_update |= box_is_empty(exchange->regions[r].box) ? 0 : bit(r);
    for (int s = 0; s < exchange->segment_count && exchange->work != WORK_COMPUTATION; s++)
        start_segment(&pipeline, s);

    double waited = 0, before = clock_seconds();
    do {
        bool progress = send_packed(&pipeline);
        progress |= unpack_arrived(&pipeline);
        progress |= update_next_ready(&pipeline);
        bool own_work = pipeline.to_send || !(pipeline.to_update || pipeline.in_flight);
        progress |= exchange->lazy && own_work && !pipeline.error;
        /* A turn counts for a second at most, so that a job may be suspended. */
        double now = clock_seconds();
        waited = progress ? 0 : waited + MIN(now - before, 1);
        before = now;
        if (waited > exchange->timeout) {
            give_up(&pipeline);
            break;
        }
        if (!progress && !exchange->spin)
            wait_politely(waited);
    } while (!is_done(&pipeline));
    return error_agree(exchange->comm,
                       error_at(pipeline.error, "rank %d", comm_rank(exchange->comm)));
}
