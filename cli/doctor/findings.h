/* What `lockstep doctor` found, and what each lack means. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "core/base/error.h"

enum health {
    HEALTH_OK,
    HEALTH_LACKING, /* `verify` runs, with some limit */
    HEALTH_BROKEN,  /* `verify` cannot run */
    /* Only in a subject, which must come after the GPUs: lacking if there is one, else broken. */
    HEALTH_BROKEN_WITHOUT_GPU,
};

/* Something that is looked for. */
struct subject {
    const char *key, *title; /* for JSON, and for people */
    enum health without;     /* the health if it is absent */
    const char *meaning;     /* of its absence */
};

struct findings {
    json_t *checks; /* by key, in the order of the report */
    json_t *gpus;
    enum health worst;
};

struct findings findings_create(void);
void findings_free(struct findings *findings);

/* Records `lack` and frees it, or if it is NULL records `found`. Returns whether it was NULL. */
bool findings_add(struct findings *findings, struct subject subject, struct error *lack,
                  const char *found);

static inline bool findings_have_gpu(const struct findings *findings)
{
    return json_array_size(findings->gpus) > 0;
}

void findings_print(const struct findings *findings, FILE *stream);
json_t *findings_json(const struct findings *findings);
