/* The result of `verify` as JSON. */
#include "cli/base/output.h"
#include "cli/report/judgement.h"
#include "cli/report/provenance.h"
#include "cli/verify/sections.h"

enum { RESULT_VERSION = 1 };

static const char *const AGREEMENTS[] = {"bit-identical", "within-rounding", "wrong", "unfinished"};

/* Takes over `value`, and leaves the key out if that is NULL. */
static void put(json_t *object, const char *key, json_t *value)
{
    if (value)
        json_object_set_new(object, key, value);
}

static void put_text(json_t *object, const char *key, const char *text)
{
    put(object, key, text ? output_string(text) : NULL);
}

static void put_verdict(json_t *object, bool passed)
{
    put_text(object, "verdict", verdict_name(passed ? VERDICT_PASS : VERDICT_FAIL));
}

static void put_command(json_t *object, const struct verify_report *report,
                        const struct placement *placement)
{
    g_autofree char *command = placement ? report_repeat(report, placement) : NULL;
    put_text(object, "reproduce", command);
}

static json_t *fields_json(const struct errors fields[FIELD_COUNT], struct box grid)
{
    json_t *json = json_object();
    for (enum field field = 0; field < FIELD_COUNT; field++)
        put(json, field_name(field), errors_json(&fields[field], grid));
    return json;
}

static json_t *difference_json(const struct difference *first)
{
    json_t *fields = field_names_json(first->fields);
    json_t *ranks = json_array(), *segments = json_array();
    for (int i = 0; i < first->rank_count; i++)
        json_array_append_new(ranks, json_integer(first->ranks[i]));
    for (int i = 0; i < first->segment_count; i++)
        json_array_append_new(segments, json_string(halo_name(first->segments[i]).text));
    return json_pack(
        "{ss so si so so so so sI sI so ss ss sI si}", "field", field_name(first->field), "cell",
        output_int3(first->cell), "rank", first->rank, "model", output_number(first->model),
        "candidate", output_number(first->candidate), "fields", fields, "ranks", ranks, "cells",
        (json_int_t)first->cells, "interior_cells", (json_int_t)first->interior_cells, "segments",
        segments, "place", first->place, "quantity", quantity_name(first->quantity), "step",
        (json_int_t)first->moment.step + 1, "substep", first->moment.substep + 1);
}

static json_t *slice_json(const struct slice *slice, const struct decomposition *decomposition)
{
    static const char *const AXES[] = {"x", "y", "z"};
    json_t *borders[2] = {json_array(), json_array()}, *rows = json_array();
    for (int i = 0; i < 2; i++) {
        for (int part = 0; part < int3_at(decomposition->parts, slice->axes[i]); part++)
            json_array_append_new(borders[i],
                                  json_integer(slices_border(decomposition, slice->axes[i], part)));
    }
    for (int y = 0; y < slice->pixels[1]; y++) {
        json_t *row = json_array();
        for (int x = 0; x < slice->pixels[0]; x++)
            json_array_append_new(row, output_number(slice->ulps[y][x]));
        json_array_append_new(rows, row);
    }
    return json_pack("{ss si s[ss] s[ii] s[ii] s[oo] so}", "normal", AXES[slice->normal], "at",
                     slice->at, "axes", AXES[slice->axes[0]], AXES[slice->axes[1]], "cells",
                     slice->cells[0], slice->cells[1], "cells_per_pixel", slice->cells_per_pixel[0],
                     slice->cells_per_pixel[1], "borders", borders[0], borders[1], "ulps", rows);
}

static json_t *slices_json(const struct run_result *run)
{
    json_t *planes = run->slices ? json_array() : NULL;
    for (size_t i = 0; run->slices && i < G_N_ELEMENTS(run->slices->planes); i++)
        json_array_append_new(
            planes, slice_json(&run->slices->planes[i], &run->placement.exchange.decomposition));
    return planes;
}

static json_t *run_json(const struct verify_report *report, const char *kernel,
                        const struct run_result *run)
{
    const struct placement *placement = &run->placement;
    const struct decomposition *decomposition = &placement->exchange.decomposition;
    json_t *json = json_pack(
        "{so si so ss ss sb sb ss s{} sb}", "kernel", output_string(kernel), "devices",
        decomposition_ranks(decomposition), "decomposition", output_int3(decomposition->parts),
        "mapping", mapping_name(decomposition->mapping), "mpi", mpi_path_name(placement->gpu.path),
        "corners", placement->exchange.corners, "checks", placement->gpu.checks, "executor",
        device_executor(report->device), "fields", "reduced", run->reduced);
    if (run->errors) {
        struct box grid = box_of_size(decomposition->cells);
        put(json, "fields", fields_json(run->errors->fields[QUANTITY_STATE], grid));
        put(json, "rhs", fields_json(run->errors->fields[QUANTITY_RHS], grid));
    }
    put_text(json, "reductions", run->reductions);
    put(json, "gate", gate_json(run->gate));
    put_text(json, "fault", run->fault);
    if (run->first) {
        put(json, "first", difference_json(run->first));
        put(json, "slices", slices_json(run));
    }
    put_text(json, "agreement", AGREEMENTS[run->agreement]);
    put_verdict(json, agreement_passes(run->agreement));
    if (agreement_passes(run->agreement))
        put(json, "slices", slices_json(run));
    else
        put_command(json, report, placement);
    return json;
}

static json_t *pass_json(const struct pass_usage *pass)
{
    const struct ptxas_usage *taken = &pass->taken;
    return json_pack("{si si si si si sf}", "registers", taken->registers, "spill_store_bytes",
                     taken->spill_store_bytes, "spill_load_bytes", taken->spill_load_bytes,
                     "stack_bytes", taken->stack_bytes, "shared_bytes", taken->shared_bytes,
                     "occupancy", pass->occupancy);
}

static json_t *resources_json(const struct kernel_profile *profile)
{
    json_t *passes = json_array();
    for (int p = 0; p < profile->kernel.passes; p++) {
        json_t *pass = pass_json(&profile->resources.passes[p]);
        put_text(pass, "entry", profile->kernel.description.passes[p].entry);
        json_array_append_new(passes, pass);
    }
    return joined(
        pass_json(&profile->resources.worst),
        json_pack("{si so}", "architecture", profile->resources.architecture, "passes", passes));
}

static json_t *part_json(const struct kernel_profile *profile, enum profile_part part)
{
    const struct timing *time = &profile->time;
    const struct kernel_counts *counts = &profile->counts;
    if (!profile->has[part] || part == PROFILE_COSTS)
        return NULL;
    if (part == PROFILE_TIME)
        return json_pack("{si si sf sf sf}", "devices", profile->timed_devices, "steps",
                         time->steps, "median_ns", time->median, "fastest_ns", time->fastest,
                         "slowest_ns", time->slowest);
    if (part == PROFILE_RESOURCES)
        return resources_json(profile);
    return json_pack("{sf sf sf sf sf sf sf}", "flops", counts->flops, "double_instructions",
                     counts->double_instructions, "single_instructions",
                     counts->single_instructions, "global_loads", counts->global_loads,
                     "global_stores", counts->global_stores, "shared_loads", counts->shared_loads,
                     "shared_stores", counts->shared_stores);
}

/* `fault` is one that came while the kernel was measured. */
static void put_costs(json_t *json, const struct kernel_profile *profile, const char *fault)
{
    if (profile->state_copies) {
        json_t *blocks = json_array();
        for (int p = 0; p < profile->kernel.passes; p++)
            json_array_append_new(
                blocks, output_int3(kernel_block(&profile->kernel.description.passes[p])));
        joined(json, json_pack("{so si}", "blocks", blocks, "state_copies", profile->state_copies));
    }
    json_auto_t *lacks = json_object();
    for (enum profile_part part = 0; part < PROFILE_PARTS; part++) {
        put(json, profile_part_name(part), part_json(profile, part));
        if (!profile->lacks[part])
            continue;
        if (g_strcmp0(profile->lacks[part], fault) == 0)
            put_text(json, "fault", fault);
        put_text(lacks, profile_part_name(part), profile->lacks[part]);
        json_object_set(json, "unavailable", lacks);
    }
}

static json_t *kernel_json(const struct verify_report *report, const struct kernel_result *kernel,
                           const struct kernel_profile *profile)
{
    json_t *json = json_pack("{so ss}", "name", output_string(kernel->name), "agreement",
                             AGREEMENTS[kernel->agreement]);
    put_verdict(json, agreement_passes(kernel->agreement));
    put(json, "probes", probes_json(kernel->truth.probes));
    put(json, "check", check_json(kernel->truth.check));
    put(json, "search", search_json(report, kernel));
    if (kernel->agreement == AGREEMENT_UNFINISHED)
        return json;
    /* Only a kernel that has passed is timed, so its fault came after that. */
    bool measured = profile->has[PROFILE_TIME] || profile->lacks[PROFILE_TIME];
    if (!measured) {
        put_text(json, "fault", kernel->fault);
        put_command(json, report, kernel->failed_on);
    }
    g_autofree char *trial = kernel_failed_search(kernel) ? search_repeat(report, kernel) : NULL;
    put_text(json, "reproduce", trial);
    joined(json, json_pack("{sb si so*}", "depends_on_decomposition",
                           kernel->depends_on_decomposition, "decompositions",
                           kernel->decompositions, "suspect", suspect_json(kernel->suspect)));
    if (report->request->compare)
        put(json, "accuracy",
            json_pack("{so* so*}", "max_ulp",
                      isnan(kernel->max_ulp) ? NULL : output_number(kernel->max_ulp), "bound_share",
                      isnan(kernel->share) ? NULL : output_number(kernel->share)));
    put_text(json, "inexact", profile->inexact);
    if (report->request->compare)
        put_costs(json, profile, kernel->fault);
    if (measured)
        put_command(json, report, kernel->failed_on);
    return json;
}

static json_t *skip_json(const struct skip *skip, bool strict)
{
    json_t *json =
        json_pack("{so si so* so}", "kernel", output_string(skip->kernel), "devices", skip->devices,
                  "decomposition", skip->parts.x ? output_int3(skip->parts) : NULL, "reason",
                  output_string(skip->reason));
    if (strict)
        put_verdict(json, false);
    return json;
}

static json_t *truth_json(const struct truth_result *truth)
{
    json_t *json = json_pack("{so so so*}", "gate", gate_json(truth->gate), "probes",
                             probes_json(truth->probes), "check", check_json(truth->check));
    put_verdict(json, !truth_failed(truth));
    put(json, "suspect", suspect_json(truth_suspect(truth)));
    return json;
}

json_t *verify_case_json(const struct verify_report *report)
{
    json_t *json = provenance_case(&report->request->options.spec);
    if (report->result->steps > 0)
        put(json, "steps", json_integer(report->result->steps));
    return json;
}

json_t *verify_json(const struct verify_report *report)
{
    const struct verify_result *result = report->result;
    bool strict = report->request->options.strict;
    json_t *kernels = json_array(), *runs = json_array(), *skipped = json_array();
    for (size_t k = 0; k < result->kernel_count; k++) {
        const struct kernel_result *kernel = &result->kernels[k];
        json_array_append_new(kernels, kernel_json(report, kernel, &report->profiles[k]));
        for (size_t i = 0; i < kernel->run_count; i++)
            json_array_append_new(runs, run_json(report, kernel->name, &kernel->runs[i]));
    }
    for (size_t i = 0; i < result->skip_count; i++)
        json_array_append_new(skipped, skip_json(&result->skips[i], strict));
    json_t *json = json_pack("{ss si ss sO so so so so}", "format", "lockstep-verify", "version",
                             RESULT_VERSION, "verdict", verdict_name(result->verdict),
                             "environment", report->environment, "case", verify_case_json(report),
                             "kernels", kernels, "runs", runs, "skipped", skipped);
    put(json, "strict", strict ? json_true() : NULL);
    put(json, "truth", result->truth ? truth_json(result->truth) : NULL);
    put_text(json, "error", result->error);
    return json;
}
