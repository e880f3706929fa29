/* Any bytes are refused as bad input, or give a case that survives being formatted. */
#include "core/case/case.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct case_spec spec, again;
    SCOPED(error_clear)
    struct error *error = case_parse("/fuzz.ini", (const char *)data, size, NULL, &spec);
    if (error) {
        g_assert(error->status == STATUS_BAD_INPUT &&
                 g_str_has_prefix(error->message, "/fuzz.ini:"));
        return 0;
    }
    g_autofree char *text = case_format(&spec);
    error = case_parse(spec.name, text, strlen(text), NULL, &again);
    g_assert(!error);
    g_autofree char *text_again = case_format(&again);
    g_assert(!g_str_is_ascii(text) || strcmp(text, text_again) == 0);
    return 0;
}
