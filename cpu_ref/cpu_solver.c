#include "cpu_ref/cpu_solver.h"

#include <omp.h>

#include "core/base/memory.h"
#include "core/mesh/collective.h"
#include "cpu_ref/reduce.h"

struct cpu_solver {
    struct solver base;
    struct subdomain subdomain;
    struct exchange exchange; /* zeroed in the reference */
};

static struct cpu_solver *cpu_of(struct solver *solver)
{
    return (struct cpu_solver *)solver;
}

static struct error *pack(void *solver, int s)
{
    struct cpu_solver *cpu = solver;
    const struct exchange_segment *segment = &cpu->exchange.segments[s];
    struct int3 size = box_size(segment->send);
    subdomain_copy(&cpu->subdomain, (struct view){segment->send_buffer, strides_dense(size)},
                   subdomain_view(&cpu->subdomain, segment->send.low), size);
    return NULL;
}

static struct error *unpack(void *solver, int s)
{
    struct cpu_solver *cpu = solver;
    const struct exchange_segment *segment = &cpu->exchange.segments[s];
    struct int3 size = box_size(segment->receive);
    struct view from = {segment->receive_buffer, strides_dense(size)};
    if (segment->local)
        from = subdomain_view(&cpu->subdomain, cpu->exchange.segments[halo_opposite(s)].send.low);
    subdomain_copy(&cpu->subdomain, subdomain_view(&cpu->subdomain, segment->receive.low), from,
                   size);
    return NULL;
}

static struct error *update(void *solver, int region)
{
    struct cpu_solver *cpu = solver;
    subdomain_update(&cpu->subdomain, cpu->exchange.regions[region].box);
    return NULL;
}

/* Every operation is done when it returns. */
static struct error *is_idle(void *solver, bool *idle)
{
    (void)solver;
    *idle = true;
    return NULL;
}

static struct error *is_packed(void *solver, int segment, bool *packed)
{
    (void)segment;
    return is_idle(solver, packed);
}

static const struct exchange_ops EXCHANGE_OPS = {pack, is_packed, unpack, update, is_idle};

static struct error *substep(struct solver *solver, int index, double dt)
{
    struct cpu_solver *cpu = cpu_of(solver);
    subdomain_begin_substep(&cpu->subdomain, &solver->spec, index, dt);
    if (cpu->exchange.segment_count)
        TRY(exchange_substep(&cpu->exchange, &EXCHANGE_OPS, cpu));
    else
        subdomain_update(&cpu->subdomain, solver->box);
    subdomain_end_substep(&cpu->subdomain);
    return NULL;
}

static struct error *reduce(struct solver *solver, enum reduction_scope scope,
                            struct reduction *reduction)
{
    struct cpu_solver *cpu = cpu_of(solver);
    struct exchange halo_only = cpu->exchange;
    halo_only.work = WORK_COMMUNICATION;
    MPI_Comm comm = halo_only.segment_count ? halo_only.comm : MPI_COMM_NULL;
    if (comm != MPI_COMM_NULL && scope != REDUCE_PEAK)
        TRY(exchange_substep(&halo_only, &EXCHANGE_OPS, cpu));
    *reduction = cpu_reduce(&cpu->subdomain, &solver->spec, solver->box, comm, scope);
    return NULL;
}

static struct error *load(struct solver *solver, const struct state *state)
{
    subdomain_load(&cpu_of(solver)->subdomain, state);
    return NULL;
}

static struct error *fetch(struct solver *solver, struct state *state)
{
    subdomain_fetch(&cpu_of(solver)->subdomain, state);
    return NULL;
}

static void close_solver(struct solver *solver)
{
    struct cpu_solver *cpu = cpu_of(solver);
    for (int s = 0; s < cpu->exchange.segment_count; s++) {
        struct exchange_segment *segment = &cpu->exchange.segments[s];
        memory_unmap(segment->send_buffer, segment->bytes);
        memory_unmap(segment->receive_buffer, segment->bytes);
    }
    exchange_free(&cpu->exchange);
    subdomain_free(&cpu->subdomain);
    g_free(cpu);
}

static struct solver *create(const struct case_spec *spec, struct box box)
{
    static const struct solver_ops OPS = {
        .load = load, .fetch = fetch, .substep = substep, .reduce = reduce, .close = close_solver};
    struct cpu_solver *cpu = g_new0(struct cpu_solver, 1);
    cpu->base = (struct solver){&OPS, *spec, box};
    return &cpu->base;
}

struct error *cpu_reference_open(const struct case_spec *spec, struct solver **solver)
{
    SCOPED(solver_close) struct solver *opened = create(spec, box_of_size(spec->cells));
    TRY(subdomain_create(spec, spec->cells, false, omp_get_max_threads(),
                         &cpu_of(opened)->subdomain));
    *solver = g_steal_pointer(&opened);
    return NULL;
}

static struct error *open_reference(const void *context, const struct case_spec *spec,
                                    struct solver **solver)
{
    (void)context;
    return cpu_reference_open(spec, solver);
}

struct solver_factory cpu_reference_factory(void)
{
    return (struct solver_factory){open_reference, NULL};
}

static struct error *allocate(struct cpu_solver *cpu, int threads)
{
    TRY(subdomain_create(&cpu->base.spec, box_size(cpu->base.box), true, threads, &cpu->subdomain));
    for (int s = 0; s < cpu->exchange.segment_count; s++) {
        struct exchange_segment *segment = &cpu->exchange.segments[s];
        if (segment->local)
            continue;
        TRY(memory_map(segment->bytes, "a halo message", &segment->send_buffer));
        TRY(memory_map(segment->bytes, "a halo message", &segment->receive_buffer));
    }
    return NULL;
}

struct error *cpu_solver_open(const struct case_spec *spec, MPI_Comm comm,
                              const struct exchange_options *options, int threads,
                              struct solver **solver)
{
    struct box box = decomposition_box(&options->decomposition, comm_rank(comm));
    SCOPED(solver_close) struct solver *opened = create(spec, box);
    TRY(exchange_create(comm, options, case_radius(spec), spec->precision,
                        &cpu_of(opened)->exchange));
    TRY(error_agree(comm, allocate(cpu_of(opened), threads)));
    *solver = g_steal_pointer(&opened);
    return NULL;
}
