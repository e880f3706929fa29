#include "verify/matrix/matrix.h"

void matrix_progress(const struct matrix *matrix, const char *format, ...)
{
    if (!matrix->options->progress)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *doing = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    matrix->options->progress(matrix->options->context, doing);
}

const void *matrix_keep(const struct matrix *matrix, void *part)
{
    g_ptr_array_add(matrix->result->owned, part);
    return part;
}

void matrix_skip(const struct matrix *matrix, const char *kernel, const struct row *row,
                 const char *reason)
{
    struct verify_result *result = matrix->result;
    result->skips = g_renew(struct skip, result->skips, result->skip_count + 1);
    result->skips[result->skip_count++] = (struct skip){
        kernel, row->devices, row->decomposition.parts, matrix_keep(matrix, g_strdup(reason))};
}

struct error *matrix_catch_fault(const struct matrix *matrix, struct error *error,
                                 const char **fault)
{
    if (!error || error->status != STATUS_MISMATCH)
        return error;
    *fault = matrix_keep(matrix, g_strdup(error->message));
    error_free(error);
    return NULL;
}
