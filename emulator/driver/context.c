/* Initialisation, the primary context, and what the emulator offers beyond the driver API. */
#include "emulator/driver/context.h"

#include "core/base/cores.h"
#include "emulator/driver/module.h"

enum { DEFAULT_CAPABILITY = 80, DEFAULT_KERNEL_SECONDS = 10 };

static struct context the_context;
static GMutex the_lock;
static _Thread_local bool is_current;

struct context *context_lock(void)
{
    g_mutex_lock(&the_lock);
    return &the_context;
}

void context_unlock(G_GNUC_UNUSED struct context **context)
{
    g_mutex_unlock(&the_lock);
}

CUresult context_fail(struct context *context, CUresult code, const char *format, ...)
{
    g_free(context->failure);
    context->finding.text = NULL;
    va_list arguments;
    va_start(arguments, format);
    context->failure = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    return code;
}

CUresult context_check(struct context *context, enum need need)
{
    if (need >= NEED_DRIVER && !context->initialised)
        return context_fail(context, CUDA_ERROR_NOT_INITIALIZED, "cuInit has not been called");
    if (need < NEED_CONTEXT)
        return CUDA_SUCCESS;
    if (!is_current)
        return context_fail(context, CUDA_ERROR_INVALID_CONTEXT,
                            "this thread has no current context");
    if (!context->active)
        return context_fail(context, CUDA_ERROR_CONTEXT_IS_DESTROYED,
                            "the context was released or reset; retain it again");
    const struct fault *fault = &context->queue.fault;
    if (fault->code) {
        context_fail(context, fault->code, "%s", fault->message);
        context->finding = fault->finding;
    }
    return fault->code;
}

CUresult context_check_device(struct context *context, CUdevice device)
{
    return device == 0 ? CUDA_SUCCESS
                       : context_fail(context, CUDA_ERROR_INVALID_DEVICE,
                                      "there is no device %d; the emulator has one", device);
}

CUresult context_synchronise(struct context *context)
{
    queue_wait_all(&context->queue);
    return context_check(context, NEED_CONTEXT);
}

static void options_set(struct context *context, struct emulator_options options)
{
    if (options.threads <= 0)
        options.threads = cores_count();
    if (options.compute_capability <= 0)
        options.compute_capability = DEFAULT_CAPABILITY;
    if (!(options.kernel_seconds > 0))
        options.kernel_seconds = DEFAULT_KERNEL_SECONDS;
    context->options = options;
    context->queue.seed = options.seed;
    context->queue.draws = 0;
}

struct coverage *context_coverage(struct context *context, const struct module *module)
{
    if (!g_hash_table_contains(context->coverages, module))
        g_hash_table_insert(context->coverages, (void *)module,
                            coverage_new(module->known->program));
    return g_hash_table_lookup(context->coverages, module);
}

static void module_forget(void *module)
{
    g_hash_table_remove(the_context.coverages, module);
    module_free(module);
}

static void context_activate(struct context *context)
{
    if (context->active)
        return;
    queue_init(&context->queue);
    options_set(context, context->options);
    context->events = g_hash_table_new_full(NULL, NULL, event_free, NULL);
    context->modules = g_hash_table_new_full(NULL, NULL, module_forget, NULL);
    context->coverages = g_hash_table_new_full(NULL, NULL, NULL, coverage_free);
    context->functions = g_hash_table_new(NULL, NULL);
    host_guard_install(&context->heap);
    context->active = true;
}

static void context_destroy(struct context *context)
{
    if (!context->active)
        return;
    queue_clear(&context->queue);
    g_clear_pointer(&context->events, g_hash_table_unref);
    g_clear_pointer(&context->modules, g_hash_table_unref);
    g_clear_pointer(&context->coverages, g_hash_table_unref);
    g_clear_pointer(&context->functions, g_hash_table_unref);
    g_clear_pointer(&context->next_windows, g_array_unref);
    heap_clear(&context->heap);
    context->per_thread_stream = NULL;
    context->active = false;
}

/* After dlclose, nothing may point into the library or be left without an owner. At exit, another
 * thread may still be inside it. */
__attribute__((destructor)) static void library_unload(void)
{
    if (!g_mutex_trylock(&the_lock))
        return;
    host_guard_remove();
    context_destroy(&the_context);
    g_clear_pointer(&the_context.programs, g_ptr_array_unref);
    g_clear_pointer(&the_context.failure, g_free);
    g_mutex_unlock(&the_lock);
}

EXPORT CUresult cuInit(unsigned int Flags)
{
    ENTER(NEED_NOTHING);
    if (Flags)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "the flags of cuInit must be 0");
    options_set(context, context->options);
    context->initialised = true;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuDevicePrimaryCtxRetain(CUcontext *pctx, CUdevice dev)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_pointer(context, pctx));
    CHECK(context_check_device(context, dev));
    context_activate(context);
    context->references++;
    *pctx = (CUcontext)context;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuDevicePrimaryCtxRelease(CUdevice dev)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_device(context, dev));
    if (context->references == 0)
        return context_fail(context, CUDA_ERROR_INVALID_CONTEXT, "the context is not retained");
    if (--context->references == 0)
        context_destroy(context);
    return CUDA_SUCCESS;
}

EXPORT CUresult cuDevicePrimaryCtxReset(CUdevice dev)
{
    ENTER(NEED_DRIVER);
    CHECK(context_check_device(context, dev));
    context_destroy(context);
    return CUDA_SUCCESS;
}

EXPORT CUresult cuCtxSetCurrent(CUcontext ctx)
{
    ENTER(NEED_DRIVER);
    if (ctx && ctx != (CUcontext)context)
        return context_fail(context, CUDA_ERROR_INVALID_CONTEXT, "that is not a context");
    is_current = ctx != NULL;
    return CUDA_SUCCESS;
}

EXPORT CUresult cuCtxSynchronize(void)
{
    ENTER(NEED_CONTEXT);
    return context_synchronise(context);
}

static void api_configure(const struct emulator_options *options)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    options_set(context, *options);
}

static const char *api_failure(void)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    return context->failure ? context->failure : "";
}

static void api_label(CUdeviceptr address, const char *name)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    struct allocation *allocation = heap_near(&context->heap, address);
    if (allocation) {
        g_free(allocation->label);
        allocation->label = g_strdup(name);
    }
}

static void api_confine_next_launch(const struct emulator_window *windows, int count)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    g_clear_pointer(&context->next_windows, g_array_unref);
    if (context->active && context->options.checks)
        context->next_windows = g_array_append_vals(g_array_new(false, false, sizeof *windows),
                                                    windows, (guint)MAX(count, 0));
}

static void api_coverage(CUmodule handle, emulator_line_visitor *visit, void *data)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    const struct module *module = (const struct module *)handle;
    if (context->active && g_hash_table_contains(context->modules, module))
        coverage_visit(context_coverage(context, module), module->known->program, visit, data);
}

static bool api_finding(struct emulator_finding *finding)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    *finding = context->finding.text ? context->finding : (struct emulator_finding){0};
    return finding->text != NULL;
}

EXPORT const struct emulator_api lockstep_emulator_api = {
    .configure = api_configure,
    .failure = api_failure,
    .label = api_label,
    .confine_next_launch = api_confine_next_launch,
    .take_counts = module_take_counts,
    .inexact = module_inexact,
    .coverage = api_coverage,
    .finding = api_finding,
};
