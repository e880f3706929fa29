/* The result of the search as JSON. */
#include "cli/base/output.h"
#include "cli/report/judgement.h"
#include "cli/verify/sections.h"

static json_t *trial_json(const struct search_trial *trial)
{
    json_t *json =
        json_pack("{ss* ss* si ss}", "name", trial->design ? trial->design->name : NULL, "kind",
                  trial->design ? search_kind_name(trial->kind) : NULL, "order",
                  trial->variant.order, "precision", precision_name(trial->variant.precision));
    if (trial->skipped || !trial->design)
        return joined(json, json_pack("{so}", "reason", output_string(trial->skipped)));
    return joined(json, json_pack("{ss so so si ss sb so}", "about", trial->design->about, "cells",
                                  output_int3(trial->cells), "origin",
                                  output_int3(trial->staging.origin), "steps", trial->steps,
                                  "verdict", verdict_name(trial->verdict), "bit_identical",
                                  trial->identical, "bound_share", output_number(trial->share)));
}

static json_t *failure_json(const struct verify_report *report, const struct kernel_result *kernel)
{
    const struct search_failure *failure = kernel->search->failure;
    const struct gate_result *gate = failure->gate;
    g_autofree char *command = search_repeat(report, kernel);
    json_t *json = joined(trial_json(search_last_trial(kernel->search)),
                          json_pack("{so}", "reproduce", output_string(command)));
    if (!gate)
        return joined(json, json_pack("{so}", "fault", output_string(failure->fault)));
    return joined(json, json_pack("{so s{so so} sI so}", "gate", judgement_json(&gate->judgement),
                                  "region", "low", output_int3(failure->region.low), "high",
                                  output_int3(failure->region.high), "bad_cells",
                                  (json_int_t)gate->damage.cells, "fields",
                                  field_names_json(gate->damage.fields)));
}

json_t *search_json(const struct verify_report *report, const struct kernel_result *kernel)
{
    const struct search_result *search = kernel->search;
    if (!search)
        return NULL;
    json_t *trials = json_array(), *skipped = json_array(), *never_run = json_array();
    for (unsigned i = 0; i < search->trials->len; i++) {
        const struct search_trial *trial = search_trial_at(search, i);
        json_array_append_new(trial->skipped ? skipped : trials, trial_json(trial));
    }
    for (unsigned i = 0; i < search->never_run->len; i++) {
        struct emulator_line line = g_array_index(search->never_run, struct emulator_line, i);
        json_array_append_new(
            never_run, json_pack("{so si}", "file", output_string(line.file), "line", line.line));
    }
    return json_pack("{ss sb so so si so so*}", "verdict",
                     verdict_name(search->failure ? VERDICT_FAIL : VERDICT_PASS), "thorough",
                     report->request->options.search.thorough, "trials", trials, "skipped", skipped,
                     "lines", search->lines, "never_run", never_run, "failure",
                     search->failure ? failure_json(report, kernel) : NULL);
}
