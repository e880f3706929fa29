/* Any text is refused as bad input at a line, or gives functions that can be planned and
 * translated. It is tried as a module and as the body of a kernel. */
#include "emulator/native/plan.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void text_try(const char *text)
{
    struct ptx_program *program = NULL;
    SCOPED(error_clear) struct error *error = ptx_program_read(text, &program);
    if (error) {
        g_assert(error->status == STATUS_BAD_INPUT &&
                 g_str_has_prefix(error->message, "PTX line "));
        return;
    }
    for (guint i = 0; i < program->functions->len; i++) {
        struct segment_plan plan;
        segment_plan_make(program->functions->pdata[i], &plan);
        g_free(segment_plan_translate(&plan));
        segment_plan_clear(&plan);
    }
    ptx_program_free(program);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    g_autofree char *text = g_strndup((const char *)data, size);
    g_autofree char *kernel = g_strconcat(
        ".version 8.0 .entry k(.param .u64 n) { .reg .b32 a, b; .reg .b64 x, y; .reg .pred p;\n",
        text, "\n}", NULL);
    text_try(text ? text : "");
    text_try(kernel);
    return 0;
}
