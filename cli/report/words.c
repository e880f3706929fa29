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

struct words words_number(double value)
{
    struct words words;
    bool in_full = fabs(value) < 1e5 && (value == trunc(value) || fabs(value) >= 100);
    g_snprintf(words.text, sizeof words.text, in_full ? "%.0f" : "%.3g", value);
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
