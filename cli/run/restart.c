#include "cli/run/restart.h"

#include <inttypes.h>
#include <string.h>

#include "core/case/keys.h"
#include "core/io/snapshot.h"

enum freedom {
    KEY_FREE,     /* says where the run started, or when it ends */
    KEY_NOTED,    /* the length of a step */
    KEY_EXPLICIT, /* physics: only --set may change it, so that the wrong case is noticed */
    KEY_FIXED,
};

static enum freedom freedom_of(const struct case_key *key)
{
    if (g_strv_contains((const char *[]){"cells", "length", "order", "precision", NULL}, key->name))
        return KEY_FIXED;
    if (g_strv_contains((const char *[]){"dt", "courant", NULL}, key->name))
        return KEY_NOTED;
    return strcmp(key->section, "physics") == 0 ? KEY_EXPLICIT : KEY_FREE;
}

static char *value_of(const struct case_key *key, const struct case_spec *spec)
{
    return key->type->format((const char *)spec + key->offset);
}

/* `overridden` is the snapshot's case with --set applied. */
static struct error *compare_key(const struct case_key *key, const struct case_spec *wanted,
                                 const struct case_spec *saved, const struct case_spec *overridden,
                                 GString *changes)
{
    enum freedom freedom = freedom_of(key);
    if (freedom == KEY_FREE)
        return NULL;
    g_autofree char *now = value_of(key, wanted), *before = value_of(key, saved);
    g_autofree char *asked = value_of(key, overridden);
    if (strcmp(now, before) == 0)
        return NULL;
    if (freedom == KEY_NOTED || (freedom == KEY_EXPLICIT && strcmp(now, asked) == 0)) {
        g_string_append_printf(changes, "%s.%s changes from %s to %s.\n", key->section, key->name,
                               before, now);
        return NULL;
    }
    g_autofree char *remedy = freedom == KEY_FIXED
                                  ? g_strdup("a restart cannot change that")
                                  : g_strdup_printf("if the change is meant, add --set %s.%s=%s",
                                                    key->section, key->name, now);
    return error_input("the case contradicts %s: [%s] %s is %s, and was %s in the snapshot; %s. "
                       "--restart with no case continues the snapshot's own",
                       saved->name, key->section, key->name, now, before, remedy);
}

static struct error *check_end(const char *path, const struct case_spec *spec, struct moment start)
{
    if (spec->steps > 0 && start.step > spec->steps)
        return error_input(
            "%s is at step %" PRId64 ", past the case's steps = %" PRId64
            ", which count from the very start; raise them with --set scheme.steps=N",
            path, start.step, spec->steps);
    if (spec->end_time > 0 && start.time > spec->end_time)
        return error_input("%s is at time %.17g, past the case's end_time = %.17g; raise it with "
                           "--set scheme.end_time=T",
                           path, start.time, spec->end_time);
    return NULL;
}

struct error *restart_read(const char *path, const char *const *overrides, bool has_case,
                           struct case_spec *spec, struct snapshot_header *saved, char **changes)
{
    struct snapshot_header overridden;
    TRY(snapshot_read_header(path, NULL, saved));
    TRY(snapshot_read_header(path, overrides, &overridden));
    if (!has_case)
        *spec = overridden.spec;
    /* Whatever the case says now, later snapshots are to name the state that the run came from. */
    spec->initial = saved->spec.initial;
    g_autoptr(GString) lines = g_string_new("");
    for (const struct case_key *key = CASE_KEYS; key < CASE_KEYS + CASE_KEY_COUNT; key++)
        TRY(compare_key(key, spec, &saved->spec, &overridden.spec, lines));
    *changes = g_strdup(lines->str);
    return check_end(path, spec, (struct moment){.step = saved->step, .time = saved->time});
}
