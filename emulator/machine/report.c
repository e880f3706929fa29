/* Reports of faults in kernels. */
#include "emulator/machine/machine.h"

char *worker_place(const struct worker *worker, const struct ptx_instruction *op)
{
    GString *text = g_string_new(NULL);
    ptx_describe_place(worker->grid->program, op, text);
    return g_string_free(text, false);
}

char *worker_thread_name(const struct worker *worker, uint32_t thread)
{
    return g_strdup_printf("thread (%u,%u,%u)", worker->thread_index[0][thread],
                           worker->thread_index[1][thread], worker->thread_index[2][thread]);
}

/* Names the innermost calls and the outermost, which is in the kernel itself. */
static void callers_describe(const struct ptx_program *program, const struct frame *frame,
                             GString *text)
{
    enum { INNERMOST = 3 };
    for (int shown = 0; frame->caller; frame = frame->caller, shown++) {
        if (shown < INNERMOST || frame->depth == 1) {
            g_string_append(text, ", called from ");
            ptx_describe_place(program, &frame->caller->function->code[frame->call_pc], text);
        } else if (shown == INNERMOST) {
            g_string_append_printf(text, ", through %d more calls", frame->depth - 1);
        }
    }
}

bool site_fault(struct site site, CUresult code, const char *format, ...)
{
    const struct worker *worker = site.warp->worker;
    if (atomic_exchange(&worker->run->stopped, true))
        return false;
    GString *text = g_string_new(NULL);
    ptx_describe_place(worker->grid->program, site.op, text);
    callers_describe(worker->grid->program, site.frame, text);
    g_string_append(text, ": ");
    va_list arguments;
    va_start(arguments, format);
    g_string_append_vprintf(text, format, arguments);
    va_end(arguments);
    g_autofree char *thread =
        worker_thread_name(worker, (uint32_t)site.warp->index * WARP_SIZE + site.lane);
    g_string_append_printf(text, " (kernel %s, block (%u,%u,%u), %s)", worker->grid->kernel->name,
                           worker->block[0], worker->block[1], worker->block[2], thread);
    worker->run->fault = (struct fault){code, g_string_free(text, false)};
    return false;
}
