#include "core/base/error.h"

struct error *error_new(enum status status, const char *format, ...)
{
    struct error *error = g_new(struct error, 1);
    va_list arguments;
    va_start(arguments, format);
    *error = (struct error){status, g_strdup_vprintf(format, arguments)};
    va_end(arguments);
    return error;
}

struct error *error_silent(enum status status)
{
    return error_new(status, "%s", "");
}

struct error *error_at(struct error *error, const char *format, ...)
{
    if (!error || !*error->message)
        return error;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *place = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *cause = error->message;
    error->message = g_strconcat(place, ": ", cause, NULL);
    return error;
}

struct error *error_first(struct error *first, struct error *second)
{
    if (!first)
        return second;
    error_free(second);
    return first;
}

void error_free(struct error *error)
{
    if (error)
        g_free(error->message);
    g_free(error);
}

void error_clear(struct error **error)
{
    error_free(*error);
    *error = NULL;
}
