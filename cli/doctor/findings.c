#include "cli/doctor/findings.h"

#include "cli/base/output.h"
#include "core/base/version.h"

struct findings findings_create(void)
{
    return (struct findings){json_object(), json_array(), HEALTH_OK};
}

void findings_free(struct findings *findings)
{
    json_decref(findings->checks);
    json_decref(findings->gpus);
}

bool findings_add(struct findings *findings, struct subject subject, struct error *lack,
                  const char *found)
{
    static const char *const STATES[] = {"ok", "lacking", "broken"};
    bool is_present = !lack;
    enum health health = is_present ? HEALTH_OK : subject.without;
    if (health == HEALTH_BROKEN_WITHOUT_GPU)
        health = findings_have_gpu(findings) ? HEALTH_LACKING : HEALTH_BROKEN;
    findings->worst = MAX(findings->worst, health);
    json_t *check = json_pack("{ss ss so ss*}", "title", subject.title, "state", STATES[health],
                              "found", output_string(is_present ? found : lack->message), "meaning",
                              is_present ? NULL : subject.meaning);
    json_object_set_new(findings->checks, subject.key, check);
    error_free(lack);
    return is_present;
}

static const char *text_of(const json_t *check, const char *key)
{
    return json_string_value(json_object_get(check, key));
}

void findings_print(const struct findings *findings, FILE *stream)
{
    json_t *checks = findings->checks;
    for (void *at = json_object_iter(checks); at; at = json_object_iter_next(checks, at)) {
        const json_t *check = json_object_iter_value(at);
        g_auto(GStrv) lines = g_strsplit(text_of(check, "found"), "\n", -1);
        fprintf(stream, "%-8s %-15s", text_of(check, "state"), text_of(check, "title"));
        for (char **line = lines; *line; line++)
            fprintf(stream, "%*s %s\n", line == lines ? 0 : 24, "", *line);
        if (text_of(check, "meaning"))
            fprintf(stream, "%24s %s\n", "", text_of(check, "meaning"));
    }
    if (findings->worst == HEALTH_BROKEN)
        fputs("\nNot ready: mend what is broken.\n", stream);
    else if (findings_have_gpu(findings))
        fputs("\nReady: kernels will run on hardware.\n", stream);
    else
        fputs("\nReady: kernels will run emulated.\n", stream);
}

json_t *findings_json(const struct findings *findings)
{
    return json_pack("{ss si ss sb ss sO sO}", "format", "lockstep-doctor", "version", 1,
                     "lockstep", LOCKSTEP_VERSION, "ready", findings->worst != HEALTH_BROKEN,
                     "executor", findings_have_gpu(findings) ? "hardware" : "emulated", "gpus",
                     findings->gpus, "checks", findings->checks);
}
