/* The results of the gate, the probes and the physics checks as JSON, which docs/verify.md
 * describes. Where a result is NULL, so is its JSON. */
#pragma once

#include <jansson.h>

#include "verify/checks/checks.h"
#include "verify/gate/gate.h"
#include "verify/gate/probes.h"

/* "state" or "rhs". */
const char *quantity_name(enum quantity quantity);

/* From this many ulps on, a table that passes needs a word of explanation. */
enum { ULPS_TO_EXPLAIN = 100 };

/* Whether a table of these errors does, and the explanation. */
bool has_many_ulps(const struct field_deviation fields[FIELD_COUNT]);
extern const char MANY_ULPS[];

/* The names of the fields whose bits are set, as "ux, uy" for g_free and as JSON. */
char *field_names(unsigned fields);
json_t *field_names_json(unsigned fields);

/* {"verdict", "summary", "bound_share", and on failure "first" and "worst"} */
json_t *judgement_json(const struct judgement *judgement);

/* {"name", "factor", "text"}, or NULL if there is no suspect. */
json_t *suspect_json(const struct suspect *suspect);

/* Field name → errors_json with "bound_share" and "largest_bound". */
json_t *deviations_json(const struct field_deviation fields[FIELD_COUNT], struct box grid);

json_t *gate_json(const struct gate_result *gate);
json_t *probes_json(const struct probes_result *probes);
json_t *check_json(const struct check_result *check);

/* Adds the members of `more` to `object`, takes over `more`, and returns `object`. */
json_t *joined(json_t *object, json_t *more);
