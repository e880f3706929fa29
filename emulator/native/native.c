#include "emulator/native/native.h"

#include <dlfcn.h>

#include "emulator/native/plan.h"
#include "emulator/native/toolchain.h"

/* In instructions times lanes. Looking in the cache costs about as much as interpreting the first
 * amount. The second is a tenth of what compiling costs, since other ranks and runs gain too. */
enum { LOOK_UP_WORK = 20000, COMPILE_WORK = 1000000, COMPILE_WORK_PER_INSTRUCTION = 4000 };

struct function_state {
    struct native_function shown;
    struct native_program *program;
    struct segment_plan plan;
    struct native_library library;
    atomic_bool planned;
    atomic_uint_fast64_t work, next_attempt;
};

struct native_program {
    struct native_settings settings;
    GMutex lock;
    guint count;
    struct function_state functions[];
};

struct error *native_settings_read(struct native_settings *settings)
{
    static const char *const names[VECTORS_KINDS] = {"portable", "avx2", "avx512"};
    const char *chosen = g_getenv("LOCKSTEP_EMULATOR_CODE");
    *settings = (struct native_settings){VECTORS_PORTABLE, COMPILE_WHEN_HOT};
    for (enum native_vectors vectors = 0; vectors < VECTORS_KINDS; vectors++) {
        if (!vectors_supported(vectors))
            continue;
        settings->vectors = vectors;
        if (g_strcmp0(chosen, names[vectors]) == 0) {
            settings->policy = COMPILE_ALWAYS;
            return NULL;
        }
    }
    if (g_strcmp0(chosen, "interpreted") == 0)
        settings->policy = COMPILE_NEVER;
    else if (chosen && *chosen)
        return error_input("LOCKSTEP_EMULATOR_CODE is \"%s\"; it may be interpreted, portable, or "
                           "avx2 or avx512 on a processor that has them",
                           chosen);
    return NULL;
}

struct native_program *native_program_new(const struct ptx_program *program,
                                          struct native_settings settings)
{
    struct native_program *native =
        g_malloc0(sizeof *native + program->functions->len * sizeof *native->functions);
    native->settings = settings;
    native->count = program->functions->len;
    g_mutex_init(&native->lock);
    return native;
}

void native_program_free(struct native_program *native)
{
    for (guint i = 0; i < native->count; i++) {
        toolchain_unload(&native->functions[i].library);
        if (native->functions[i].planned)
            segment_plan_clear(&native->functions[i].plan);
    }
    g_mutex_clear(&native->lock);
    g_free(native);
}

struct native_function *native_function(struct native_program *native,
                                        const struct ptx_function *function)
{
    struct function_state *found = &native->functions[function->index];
    if (found->planned)
        return &found->shown;
    g_mutex_lock(&native->lock);
    if (!found->planned) {
        enum native_policy policy = native->settings.policy;
        segment_plan_make(function, &found->plan);
        found->program = native;
        found->shown.segments = found->plan.starting;
        found->next_attempt = policy == COMPILE_ALWAYS  ? 0
                              : policy == COMPILE_NEVER ? UINT64_MAX
                                                        : LOOK_UP_WORK;
        found->planned = true;
    }
    g_mutex_unlock(&native->lock);
    return &found->shown;
}

static struct error *function_load(struct function_state *function)
{
    uint64_t worth =
        COMPILE_WORK + COMPILE_WORK_PER_INSTRUCTION * (uint64_t)function->plan.function->length;
    struct native_settings settings = function->program->settings;
    g_autofree char *source = segment_plan_translate(&function->plan);
    TRY(toolchain_load(source, settings.vectors,
                       settings.policy == COMPILE_ALWAYS || function->work >= worth,
                       &function->library));
    function->next_attempt = worth;
    if (!function->library.handle)
        return NULL;
    segment_code *const *code = (segment_code *const *)dlsym(function->library.handle, "segments");
    const unsigned *width = dlsym(function->library.handle, "width");
    if (!code || !width) {
        toolchain_unload(&function->library);
        return error_environment("the compiler in CC hid the emulator's code; give it no options");
    }
    for (guint i = 0; i < function->plan.segments->len; i++) {
        struct segment *segment = function->plan.segments->pdata[i];
        segment->code = code[i];
        segment->width = *width;
    }
    function->shown.compiled = true;
    return NULL;
}

struct error *native_charge(struct native_function *function, uint64_t work)
{
    struct function_state *state = (struct function_state *)function;
    if (atomic_fetch_add(&state->work, work) + work < state->next_attempt)
        return NULL;
    g_mutex_lock(&state->program->lock);
    bool due = !function->compiled && state->work >= state->next_attempt;
    struct error *error = due ? function_load(state) : NULL;
    g_mutex_unlock(&state->program->lock);
    return error;
}
