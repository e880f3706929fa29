#include "verify/matrix/run.h"

#include <inttypes.h>

#include "cli/base/output.h"
#include "core/base/hash.h"
#include "verify/compare/errors.h"
#include "verify/matrix/explain.h"
#include "verify/matrix/truth.h"

/* Looking for the first difference costs about one more run, and the later ones tell the same. */
enum { FAILURES_EXPLAINED = 3 };

/* Adds the per-field errors under `key`, and returns whether the states are the same finite bits.
 */
static bool add_errors(json_t *run, const char *key, const struct state *model,
                       const struct state *candidate)
{
    g_autofree struct errors *errors = g_new0(struct errors, FIELD_COUNT);
    errors_add_states(errors, model, candidate);
    json_t *fields = json_object();
    bool identical = true;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        json_object_set_new(fields, field_name(field), errors_json(&errors[field], model->box));
        identical &= !errors[field].differing && !errors[field].not_finite;
    }
    json_object_set_new(run, key, fields);
    return identical;
}

/* The gate samples a large grid; this sees every cell. */
static bool run_is_finite(const json_t *run)
{
    json_int_t not_finite = 0;
    for (enum field field = 0; field < FIELD_COUNT && !not_finite; field++)
        json_unpack((json_t *)run, "{s{s{sI}}}", "fields", field_name(field), "not_finite",
                    &not_finite);
    return !not_finite;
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

/* The gate runs the kernel anew, so its word holds for a run only if the kernel repeats itself. */
static struct error *require_repeatable(struct matrix *matrix, const struct placement *placement,
                                        uint64_t digest)
{
    TRY(execute(matrix, placement));
    if (digest_of_latest(matrix) == digest)
        return NULL;
    return error_new(STATUS_MISMATCH,
                     "the same run gave other bits the second time; look for a race");
}

/* The gate's result for the latest run, shared by all runs that gave the same bits. */
static struct error *consult_gate(struct matrix *matrix, const struct placement *placement,
                                  struct kernel_record *record, bool needed, json_t **gate)
{
    uint64_t digest = digest_of_latest(matrix);
    if (g_hash_table_lookup_extended(record->gates, &digest, NULL, (void **)gate))
        return NULL;
    struct team_seat seat = {matrix->team, *placement};
    json_auto_t *judged = NULL;
    if (needed)
        TRY(truth_gate(matrix, team_factory(&seat), &judged));
    if (judged && verdict_of(judged) == VERDICT_INCONCLUSIVE)
        return error_input(
            "%s differs from the CPU, and this case cannot tell whether by rounding alone: %s",
            kernel_name(&placement->gpu.kernel),
            json_string_value(json_object_get(judged, "summary")));
    if (judged && verdict_of(judged) == VERDICT_PASS)
        TRY(require_repeatable(matrix, placement, digest));
    *gate = g_steal_pointer(&judged);
    g_hash_table_insert(record->gates, g_memdup2(&digest, sizeof digest), *gate);
    return NULL;
}

static struct error *judge(struct matrix *matrix, const struct placement *placement,
                           struct kernel_record *record, json_t *run, const char **agreement)
{
    const struct trajectory *reference = &matrix->reference, *candidate = &matrix->candidate;
    bool identical = add_errors(run, "fields", &reference->final, &candidate->final);
    identical &= add_errors(run, "rhs", &reference->rhs, &candidate->rhs);
    g_autofree char *records = identical ? trajectory_compare_records(reference, candidate) : NULL;
    if (records)
        json_object_set_new(run, "reductions", output_string(records));

    if (candidate->collapsed)
        return error_new(STATUS_MISMATCH,
                         "its adaptive step collapses at step %" PRId64 ", and the CPU's does not",
                         candidate->steps);

    json_t *gate = NULL;
    TRY(consult_gate(matrix, placement, record, !identical && record->may_round, &gate));
    if (gate)
        json_object_set(run, "gate", gate);
    if (identical && !records)
        *agreement = "bit-identical";
    else if (gate && verdict_of(gate) == VERDICT_PASS && run_is_finite(run))
        *agreement = "within-rounding";
    else if (!identical && record->failures < FAILURES_EXPLAINED)
        TRY(explain_failure(matrix, placement, gate, run));
    return NULL;
}

/* A finding of the emulator's checks stops a run, and names a line but no step, cell or segment.
 * Without the checks the run goes on, and shows where the damage lands, if it does any. */
static struct error *trace_finding(struct matrix *matrix, struct placement placement, json_t *run)
{
    placement.gpu.checks = false;
    SCOPED(error_clear) struct error *error = execute(matrix, &placement);
    if (!error)
        error = explain_failure(matrix, &placement, NULL, run);
    return error && error->status != STATUS_MISMATCH ? g_steal_pointer(&error) : NULL;
}

struct error *run_placement(struct matrix *matrix, const struct placement *placement,
                            struct kernel_record *record, json_t *run)
{
    const struct decomposition *decomposition = &placement->exchange.decomposition;
    json_object_update_new(
        run,
        json_pack("{si so ss ss sb sb ss s{}}", "devices", decomposition_ranks(decomposition),
                  "decomposition", output_int3(decomposition->parts), "mapping",
                  mapping_name(decomposition->mapping), "mpi", mpi_path_name(placement->gpu.path),
                  "corners", placement->exchange.corners, "checks", placement->gpu.checks,
                  "executor", device_executor(matrix->device), "fields"));
    json_object_set_new(run, "reduced", json_boolean(!matrix->candidate.unreduced));
    const char *agreement = "wrong";
    SCOPED(error_clear) struct error *error = execute(matrix, placement);
    if (!error)
        error = judge(matrix, placement, record, run, &agreement);
    if (error && error->status != STATUS_MISMATCH)
        return g_steal_pointer(&error);
    if (error)
        json_object_set_new(run, "fault", output_string(error->message));
    if (error && placement->gpu.checks && !record->may_round &&
        record->failures < FAILURES_EXPLAINED)
        TRY(trace_finding(matrix, *placement, run));

    bool passed = !g_str_equal(agreement, "wrong");
    json_object_set_new(run, "agreement", json_string(agreement));
    json_object_set_new(run, "verdict", json_string(passed ? "pass" : "fail"));
    if (!passed) {
        record->failures++;
        g_autofree char *command = explain_command(matrix, placement);
        json_object_set_new(run, "reproduce", output_string(command));
    }
    return NULL;
}
