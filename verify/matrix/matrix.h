/* What the parts of one `verify` share. */
#pragma once

#include <jansson.h>

#include "cli/report/errors.h"
#include "cli/report/judgement.h"
#include "ranks/team.h"
#include "verify/gate/gate.h"
#include "verify/gate/probes.h"
#include "verify/matrix/request.h"
#include "verify/matrix/trajectory.h"

struct matrix {
    const struct request *request;
    const struct case_spec *spec;
    struct team *team;
    const struct device *device; /* rank 0's */
    GArray *rows;                /* of struct row */
    bool pictures;               /* an HTML report is wanted */

    struct state initial;
    struct trajectory reference;
    struct trajectory candidate; /* of the latest run */

    /* Made when first needed; see truth.h. */
    GArray *decompositions;
    struct gate *gate;
    struct probes *probes;
};

/* Runs the request on a team, and returns the result that docs/verify.md describes. If the
 * environment fails on the way, `*result` still holds what was done. */
MUST_USE struct error *matrix_run(const struct request *request, struct team *team,
                                  json_t **result);
