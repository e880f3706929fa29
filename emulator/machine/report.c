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

/* A chain that is too long keeps its start and its latest line. */
static void party_extend(struct emulator_site *party, const struct ptx_program *program,
                         const struct ptx_instruction *op)
{
    for (const struct ptx_location *at = op->location; at; at = at->inlined_at) {
        struct emulator_line line = location_line(program, at);
        if (!line.file)
            continue;
        party->line_count = MIN(party->line_count + 1, EMULATOR_CHAIN_LINES);
        party->lines[party->line_count - 1] = line;
    }
}

void party_locate(struct emulator_site *party, const struct worker *worker,
                  const struct ptx_instruction *op, const struct frame *frame,
                  const uint32_t *block, uint32_t thread)
{
    party->kernel = g_intern_string(worker->grid->kernel->name);
    party_extend(party, worker->grid->program, op);
    for (; frame && frame->caller; frame = frame->caller)
        party_extend(party, worker->grid->program, &frame->caller->function->code[frame->call_pc]);
    party->has_thread = true;
    for (int axis = 0; axis < 3; axis++) {
        party->block[axis] = block[axis];
        party->thread[axis] = worker->thread_index[axis][thread];
    }
}

struct emulator_finding region_finding(const struct region *region, enum emulator_fault kind,
                                       uint64_t offset, size_t bytes, enum access access)
{
    return (struct emulator_finding){
        .kind = kind,
        .site.access = access_name(access),
        .label = g_intern_string(region->name),
        .allocation = region->allocation ? region->address : 0,
        .offset = (int64_t)offset,
        .bytes = bytes,
    };
}

char *site_place(struct site site)
{
    const struct ptx_program *program = site.warp->worker->grid->program;
    GString *text = g_string_new(NULL);
    ptx_describe_place(program, site.op, text);
    callers_describe(program, site.frame, text);
    return g_string_free(text, false);
}

static void run_stop(const struct worker *worker, CUresult code, const char *place, uint32_t thread,
                     struct emulator_finding *finding)
{
    if (atomic_exchange(&worker->run->stopped, true))
        return;
    g_autofree char *thread_name = worker_thread_name(worker, thread);
    finding->text = g_intern_string(finding->text);
    char *message = g_strdup_printf("%s: %s (kernel %s, block (%u,%u,%u), %s)", place,
                                    finding->text, worker->grid->kernel->name, worker->block[0],
                                    worker->block[1], worker->block[2], thread_name);
    worker->run->fault = (struct fault){code, message, *finding};
}

bool earlier_report(const struct worker *worker, const struct ptx_instruction *op,
                    const struct ptx_instruction *call, uint32_t thread,
                    struct emulator_finding *finding)
{
    const struct ptx_program *program = worker->grid->program;
    g_autoptr(GString) place = g_string_new(NULL);
    ptx_describe_place(program, op, place);
    party_locate(&finding->site, worker, op, NULL, worker->block, thread);
    if (call) {
        ptx_describe_place(program, call, g_string_append(place, ", called from "));
        party_extend(&finding->site, program, call);
    }
    run_stop(worker, CUDA_ERROR_LAUNCH_FAILED, place->str, thread, finding);
    return false;
}

G_GNUC_PRINTF(4, 0)
static void launch_stop(struct site site, struct emulator_finding *finding, CUresult code,
                        const char *format, va_list arguments)
{
    const struct worker *worker = site.warp->worker;
    g_autofree char *text = g_strdup_vprintf(format, arguments), *place = site_place(site);
    finding->text = text;
    party_locate(&finding->site, worker, site.op, site.frame, worker->block, site_thread(site));
    run_stop(worker, code, place, site_thread(site), finding);
}

bool site_report(struct site site, struct emulator_finding *finding, CUresult code,
                 const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    launch_stop(site, finding, code, format, arguments);
    va_end(arguments);
    return false;
}

bool site_fault(struct site site, CUresult code, const char *format, ...)
{
    struct emulator_finding finding = {
        .kind = code == CUDA_ERROR_ILLEGAL_ADDRESS      ? EMULATOR_FAULT_OUT_OF_BOUNDS
                : code == CUDA_ERROR_MISALIGNED_ADDRESS ? EMULATOR_FAULT_MISALIGNED
                : code == CUDA_ERROR_LAUNCH_TIMEOUT     ? EMULATOR_FAULT_ENDLESS
                : code == CUDA_ERROR_ASSERT             ? EMULATOR_FAULT_ASSERTION
                                                        : EMULATOR_FAULT_OTHER};
    va_list arguments;
    va_start(arguments, format);
    launch_stop(site, &finding, code, format, arguments);
    va_end(arguments);
    return false;
}
