#include "verify/matrix/run.h"

#include <inttypes.h>
#include <string.h>

#include "core/base/hash.h"
#include "verify/gate/rhs.h"
#include "verify/matrix/explain.h"
#include "verify/matrix/truth.h"

/* Looking for the first difference costs about one more run, and the later ones tell the same. */
enum { FAILURES_EXPLAINED = 3 };

/* The errors of the latest run. They are large, and as a rule those of the run before. */
static const struct run_errors *measure_errors(const struct matrix *matrix,
                                               const struct kernel_result *kernel)
{
    g_autofree struct run_errors *errors = g_new0(struct run_errors, 1);
    errors_add_states(errors->fields[QUANTITY_STATE], &matrix->reference.final,
                      &matrix->candidate.final);
    errors_add_states(errors->fields[QUANTITY_RHS], &matrix->reference.rhs, &matrix->candidate.rhs);
    const struct run_errors *before =
        kernel->run_count ? kernel->runs[kernel->run_count - 1].errors : NULL;
    /* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): only the same bits may be shared */
    if (before && memcmp(before, errors, sizeof *errors) == 0)
        return before;
    return matrix_keep(matrix, g_steal_pointer(&errors));
}

static uint64_t digest_of(const struct state *state)
{
    const uint64_t *words = state->values;
    size_t count = state_bytes(state) / sizeof *words;
    uint64_t digest = 0;
#pragma omp parallel for reduction(+ : digest)
    for (size_t i = 0; i < count; i++)
        digest += hash_sequence(words[i], i);
    return digest;
}

static struct error *execute(struct matrix *matrix, const struct placement *placement)
{
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(team_open(matrix->team, matrix->spec, placement, &solver));
    return trajectory_run(solver, &matrix->initial, &matrix->candidate);
}

static uint64_t digest_of_latest(const struct matrix *matrix)
{
    return hash_sequence(digest_of(&matrix->candidate.rhs), digest_of(&matrix->candidate.final));
}

/* The gate takes the latest run's steps anew, so its word holds only if they end in the same bits.
 */
static struct error *judge_latest(struct matrix *matrix, const struct placement *placement,
                                  uint64_t digest, const struct gate_result **gate)
{
    struct trajectory *candidate = &matrix->candidate;
    SCOPED(solver_close) struct solver *solver = NULL;
    TRY(team_open(matrix->team, matrix->spec, placement, &solver));
    TRY(rhs_take(solver, &matrix->initial, RHS_ALONE, &candidate->rhs));
    TRY(truth_gate(matrix, solver, candidate, gate));
    const struct judgement *judgement = &(*gate)->judgement;
    if (judgement->verdict == VERDICT_FAIL)
        return NULL;
    if (judgement->verdict == VERDICT_INCONCLUSIVE)
        return error_input(
            "%s differs from the CPU, and this case cannot tell whether by rounding alone: %s",
            kernel_name(&placement->gpu.kernel), judgement->summary);
    TRY(solver_fetch(solver, &candidate->final));
    if (digest_of_latest(matrix) == digest)
        return NULL;
    return error_new(STATUS_MISMATCH,
                     "the same run gave other bits the second time; look for a race, or for a "
                     "value that the kernel keeps between launches");
}

/* The gate's result for the latest run, shared by all runs that gave the same bits. */
static struct error *consult_gate(struct matrix *matrix, struct kernel_record *record, bool needed,
                                  struct run_result *run)
{
    uint64_t digest = digest_of_latest(matrix);
    if (g_hash_table_lookup_extended(record->gates, &digest, NULL, (void **)&run->gate))
        return NULL;
    const struct gate_result *gate = NULL;
    TRY(needed ? judge_latest(matrix, &run->placement, digest, &gate) : NULL);
    run->gate = gate;
    g_hash_table_insert(record->gates, g_memdup2(&digest, sizeof digest), (void *)gate);
    return NULL;
}

static struct error *run_and_judge(struct matrix *matrix, struct kernel_record *record,
                                   struct run_result *run)
{
    const struct trajectory *reference = &matrix->reference, *candidate = &matrix->candidate;
    TRY(execute(matrix, &run->placement));
    run->errors = measure_errors(matrix, record->result);
    /* A value that is not finite differs. */
    bool identical = true, finite = true;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        const struct errors *state = &run->errors->fields[QUANTITY_STATE][field];
        identical &= !state->differing && !run->errors->fields[QUANTITY_RHS][field].differing;
        finite &= !state->not_finite;
    }
    if (identical)
        run->reductions = matrix_keep(matrix, trajectory_compare_records(reference, candidate));
    if (candidate->collapsed)
        return error_new(STATUS_MISMATCH,
                         "its adaptive step collapses at step %" PRId64 ", and the CPU's does not",
                         candidate->steps);

    TRY(consult_gate(matrix, record, !identical && kernel_may_round(&run->placement.gpu.kernel),
                     run));
    if (identical && !run->reductions)
        run->agreement = AGREEMENT_IDENTICAL;
    else if (run->gate && run->gate->judgement.verdict == VERDICT_PASS && finite)
        run->agreement = AGREEMENT_ROUNDING;
    else if (!identical && record->result->failures < FAILURES_EXPLAINED)
        TRY(explain_failure(matrix, &run->placement, run));
    return NULL;
}

/* A finding of the emulator's checks stops a run, and names a line but no step, cell or segment.
 * Without the checks the run goes on, and shows where the damage lands, if it does any. */
static struct error *trace_finding(struct matrix *matrix, struct run_result *run)
{
    struct placement unchecked = run->placement;
    unchecked.gpu.checks = false;
    SCOPED(error_clear) struct error *error = execute(matrix, &unchecked);
    if (!error)
        error = explain_failure(matrix, &unchecked, run);
    return error && error->status != STATUS_MISMATCH ? g_steal_pointer(&error) : NULL;
}

struct error *run_placement(struct matrix *matrix, const struct placement *placement,
                            struct kernel_record *record)
{
    struct kernel_result *kernel = record->result;
    struct run_result run = {*placement, !matrix->candidate.unreduced,
                             .agreement = AGREEMENT_WRONG};
    TRY(matrix_catch_fault(matrix, run_and_judge(matrix, record, &run), &run.fault));
    if (run.fault && placement->gpu.checks && !kernel_may_round(&placement->gpu.kernel) &&
        kernel->failures < FAILURES_EXPLAINED)
        TRY(trace_finding(matrix, &run));
    kernel->failures += run.agreement == AGREEMENT_WRONG;
    kernel->runs = g_renew(struct run_result, kernel->runs, kernel->run_count + 1);
    kernel->runs[kernel->run_count++] = run;
    return NULL;
}
