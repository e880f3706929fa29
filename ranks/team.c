#include "ranks/team.h"

enum { TAG_ORDER, TAG_SETUP, TAG_STATE };

struct order {
    enum { OPEN, LOAD, FETCH, SUBSTEP, REDUCE, CLOSE, DISMISS } kind;
    int substep;
    double dt;
    enum reduction_scope scope;
};

/* Follows an OPEN. */
struct setup {
    struct case_spec spec;
    struct placement placement;
};

/* Every rank has one; on rank 0, `whole` is the solver that the leader holds. */
struct team {
    struct solver whole;
    struct ranks *ranks;
    struct setup setup;
    MPI_Comm comm; /* of the ranks that the open solver uses */
    struct solver *own;
    struct state part; /* of its box, on the way to or from rank 0 */
};

static const struct decomposition *decomposition_of(const struct team *team)
{
    return &team->setup.placement.exchange.decomposition;
}

/* Sends or receives a state row by row, which keeps the count within an int. */
static void pass_state(const struct team *team, struct state *state, int peer, bool sending)
{
    struct int3 size = box_size(state->box);
    MPI_Datatype row = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(size.x * (int)precision_bytes(state->precision), MPI_BYTE, &row);
    MPI_Type_commit(&row);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        void *values = state_address(state, field, state->box.low);
        if (sending)
            MPI_Send(values, size.y * size.z, row, peer, TAG_STATE, team->comm);
        else
            MPI_Recv(values, size.y * size.z, row, peer, TAG_STATE, team->comm, MPI_STATUS_IGNORE);
    }
    MPI_Type_free(&row);
}

/* Ranks take turns, and sleep until theirs comes. Rank 0's `part` is the largest, so it can stand
 * in for each of the others'. */
static void move_parts(const struct team *team, struct state *whole, struct state *part,
                       bool gathering)
{
    if (team->ranks->rank != 0) {
        MPI_Request turn = MPI_REQUEST_NULL;
        MPI_Irecv(NULL, 0, MPI_BYTE, 0, TAG_ORDER, team->comm, &turn);
        wait_request(&turn);
        pass_state(team, part, 0, gathering);
        return;
    }
    int size = comm_size(team->comm);
    for (int i = 0; i < size; i++) {
        int rank = gathering ? i : size - 1 - i;
        struct state theirs = {decomposition_box(decomposition_of(team), rank), part->precision,
                               part->values};
        if (!gathering)
            state_copy(&theirs, whole);
        if (rank != 0) {
            MPI_Send(NULL, 0, MPI_BYTE, rank, TAG_ORDER, team->comm);
            pass_state(team, &theirs, rank, !gathering);
        }
        if (gathering)
            state_copy(whole, &theirs);
    }
}

static struct error *transfer(struct team *team, struct state *whole, bool fetching)
{
    g_assert(team->own);
    if (comm_size(team->comm) == 1)
        return fetching ? solver_fetch(team->own, whole) : solver_load(team->own, whole);
    struct state *part = &team->part;
    TRY(error_agree(team->comm,
                    part->values ? NULL
                                 : state_create(team->own->box, team->own->spec.precision, part)));
    if (fetching)
        TRY(solver_fetch(team->own, part));
    move_parts(team, whole, part, fetching);
    return fetching ? NULL : solver_load(team->own, part);
}

static struct error *open_own(struct team *team)
{
    MPI_Group everyone = MPI_GROUP_NULL, members = MPI_GROUP_NULL;
    MPI_Comm_group(team->ranks->world, &everyone);
    int first_ranks[1][3] = {{0, decomposition_ranks(decomposition_of(team)) - 1, 1}};
    MPI_Group_range_incl(everyone, 1, first_ranks, &members);
    MPI_Comm_create_group(team->ranks->world, members, 0, &team->comm);
    MPI_Group_free(&members);
    MPI_Group_free(&everyone);
    struct error *error = placement_open(team->ranks, team->comm, &team->setup.spec,
                                         &team->setup.placement, &team->own);
    if (error)
        MPI_Comm_free(&team->comm);
    return error;
}

/* What leader and servers alike do on an order. `data` is the leader's alone. */
static struct error *carry_out(struct team *team, struct order order, void *data)
{
    switch (order.kind) {
    case OPEN:
        return open_own(team);
    case LOAD:
    case FETCH:
        return transfer(team, data, order.kind == FETCH);
    case SUBSTEP:
        return solver_substep(team->own, order.substep, order.dt);
    case REDUCE:
        return solver_reduce(team->own, order.scope, data ? data : &(struct reduction){0});
    case CLOSE:
        solver_close(&team->own);
        state_free(&team->part);
        MPI_Comm_free(&team->comm);
        break;
    case DISMISS:
        break;
    }
    return NULL;
}

static struct error *give_order(struct team *team, struct order order, void *data)
{
    MPI_Comm world = team->ranks->world;
    int count =
        order.kind == DISMISS ? team->ranks->size : decomposition_ranks(decomposition_of(team));
    for (int rank = 1; rank < count; rank++)
        MPI_Send(&order, sizeof order, MPI_BYTE, rank, TAG_ORDER, world);
    for (int rank = 1; rank < count && order.kind == OPEN; rank++)
        MPI_Send(&team->setup, sizeof team->setup, MPI_BYTE, rank, TAG_SETUP, world);
    return carry_out(team, order, data);
}

static void serve(struct team *team)
{
    struct order order;
    do {
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Irecv(&order, sizeof order, MPI_BYTE, 0, TAG_ORDER, team->ranks->world, &request);
        wait_request(&request);
        if (order.kind == OPEN)
            MPI_Recv(&team->setup, sizeof team->setup, MPI_BYTE, 0, TAG_SETUP, team->ranks->world,
                     MPI_STATUS_IGNORE);
        /* Every failure is collective, so the leader has it too. */
        error_free(carry_out(team, order, NULL));
    } while (order.kind != DISMISS);
}

struct error *team_run(struct ranks *ranks, team_leader *leader, void *context)
{
    g_autofree struct team *team = g_new0(struct team, 1);
    team->ranks = ranks;
    if (ranks->rank != 0) {
        serve(team);
        return NULL;
    }
    struct error *outcome = leader(team, context);
    return error_first(outcome, give_order(team, (struct order){.kind = DISMISS}, NULL));
}

static struct error *order_load(struct solver *whole, const struct state *state)
{
    return give_order((struct team *)whole, (struct order){.kind = LOAD}, (void *)state);
}

static struct error *order_fetch(struct solver *whole, struct state *state)
{
    return give_order((struct team *)whole, (struct order){.kind = FETCH}, state);
}

static struct error *order_substep(struct solver *whole, int index, double dt)
{
    return give_order((struct team *)whole,
                      (struct order){.kind = SUBSTEP, .substep = index, .dt = dt}, NULL);
}

static struct error *order_reduce(struct solver *whole, enum reduction_scope scope,
                                  struct reduction *reduction)
{
    return give_order((struct team *)whole, (struct order){.kind = REDUCE, .scope = scope},
                      reduction);
}

static void order_close(struct solver *whole)
{
    error_free(give_order((struct team *)whole, (struct order){.kind = CLOSE}, NULL));
}

struct error *team_open(struct team *team, const struct case_spec *spec,
                        const struct placement *placement, struct solver **solver)
{
    static const struct solver_ops OPS = {.load = order_load,
                                          .fetch = order_fetch,
                                          .substep = order_substep,
                                          .reduce = order_reduce,
                                          .close = order_close};
    g_assert(!team->own &&
             decomposition_ranks(&placement->exchange.decomposition) <= team->ranks->size);
    team->setup = (struct setup){*spec, *placement};
    TRY(give_order(team, (struct order){.kind = OPEN}, NULL));
    team->whole = (struct solver){&OPS, *spec, box_of_size(spec->cells)};
    *solver = &team->whole;
    return NULL;
}

const struct ranks *team_ranks(const struct team *team)
{
    return team->ranks;
}

const struct solver *team_own_solver(const struct team *team)
{
    return team->own;
}

static struct error *open_in_seat(const void *context, const struct case_spec *spec,
                                  struct solver **solver)
{
    const struct team_seat *seat = context;
    struct placement placement = seat->placement;
    struct decomposition *decomposition = &placement.exchange.decomposition;
    int radius = case_radius(spec);
    struct int3 most = {spec->cells.x / radius, spec->cells.y / radius, spec->cells.z / radius};
    decomposition->cells = spec->cells;
    if (!int3_equal(int3_min(decomposition->parts, most), decomposition->parts))
        *decomposition = decomposition_of_parts(spec->cells, int3_min(decomposition->parts, most));
    return team_open(seat->team, spec, &placement, solver);
}

struct solver_factory team_factory(const struct team_seat *seat)
{
    return (struct solver_factory){open_in_seat, seat};
}
