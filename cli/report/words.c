#include "cli/report/words.h"

#include <float.h>
#include <math.h>

#include "cli/base/output.h"

const char *text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

double number_at(const json_t *object, const char *key)
{
    return output_number_value(json_object_get(object, key));
}

bool has_passed(const json_t *object)
{
    return g_str_equal(text_at(object, "verdict"), "pass");
}

struct words words_number(double value)
{
    struct words words;
    bool in_full = fabs(value) < 1e5 && (value == trunc(value) || fabs(value) >= 100);
    g_snprintf(words.text, sizeof words.text, in_full ? "%.0f" : "%.3g", value);
    return words;
}

static struct words join_triple(const json_t *triple, const char *open, const char *between,
                                const char *close)
{
    struct words words = {""};
    int x = 0, y = 0, z = 0;
    if (triple && json_unpack((json_t *)triple, "[iii]", &x, &y, &z) == 0)
        g_snprintf(words.text, sizeof words.text, "%s%d%s%d%s%d%s", open, x, between, y, between, z,
                   close);
    return words;
}

struct words words_shape(const json_t *triple)
{
    return join_triple(triple, "", "x", "");
}

struct words words_cell(const json_t *triple)
{
    return join_triple(triple, "(", ", ", ")");
}

struct words words_run(const json_t *run)
{
    struct words words = words_shape(json_object_get(run, "decomposition"));
    if (g_str_equal(text_at(run, "mpi"), "aware"))
        g_strlcat(words.text, " aware", sizeof words.text);
    return words;
}

double heat_limit(int level)
{
    static const double LIMITS[HEAT_LEVELS - 1] = {0, 1, 16, 1e3, 1e6, 1e12, DBL_MAX};
    return LIMITS[level];
}

int heat_level(double ulps)
{
    int level = 0;
    while (level < HEAT_LEVELS - 1 && !(ulps <= heat_limit(level)))
        level++;
    return level;
}
