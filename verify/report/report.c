#include "verify/report/report.h"

#include "verify/cli/output.h"

struct error *report_check(const struct arguments *arguments)
{
    return output_check(arguments, "html");
}

struct error *report_write(const struct arguments *arguments, const json_t *result)
{
    const json_t *runs = json_object_get(result, "runs");
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *run = json_array_get(runs, i);
        fprintf(output_stream(arguments), "%2d devices: %s\n",
                (int)json_integer_value(json_object_get(run, "devices")),
                json_string_value(json_object_get(run, "agreement")));
    }
    return output_json(arguments, result);
}
