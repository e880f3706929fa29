#include "emulator/driver/module.h"

enum { PROGRAMS_KEPT = 64 };

static void known_clear(void *pointer)
{
    struct known_program *known = pointer;
    native_program_free(known->native);
    ptx_program_free(known->program);
    g_free(known->text);
}

static void known_release(void *known)
{
    g_rc_box_release_full(known, known_clear);
}

/* The result belongs to `programs`, which keeps the latest last. */
static struct error *known_fetch(GPtrArray *programs, const char *text,
                                 struct known_program **known)
{
    struct native_settings settings;
    TRY(native_settings_read(&settings));
    for (guint i = programs->len; i-- > 0;) {
        *known = programs->pdata[i];
        if ((*known)->settings.vectors == settings.vectors &&
            (*known)->settings.policy == settings.policy && g_str_equal((*known)->text, text)) {
            g_ptr_array_add(programs, g_ptr_array_steal_index(programs, i));
            return NULL;
        }
    }
    struct ptx_program *program = NULL;
    TRY(ptx_program_read(text, &program));
    *known = g_rc_box_new(struct known_program);
    **known = (struct known_program){g_strdup(text), settings, program,
                                     native_program_new(program, settings)};
    if (programs->len == PROGRAMS_KEPT)
        g_ptr_array_remove_index(programs, 0);
    g_ptr_array_add(programs, *known);
    return NULL;
}

/* The first kernel's refusal if no kernel can run, else NULL. */
static const char *program_refusal(const struct ptx_program *program)
{
    const char *first = NULL;
    for (guint i = 0; i < program->functions->len; i++) {
        const struct ptx_function *function = program->functions->pdata[i];
        if (function->entry && !function->refusal)
            return NULL;
        if (function->entry && !first)
            first = function->refusal;
    }
    return first;
}

static CUresult program_check(struct context *context, const struct ptx_program *program)
{
    if (program_refusal(program))
        return context_fail(context, CUDA_ERROR_INVALID_PTX, "%s", program_refusal(program));
    if (program->target > context->options.compute_capability)
        return context_fail(context, CUDA_ERROR_INVALID_PTX,
                            "the PTX is for sm_%d, which is newer than the emulated device's sm_%d",
                            program->target, context->options.compute_capability);
    size_t constant_bytes = 0;
    for (guint i = 0; i < program->variables->len; i++) {
        const struct ptx_variable *variable = program->variables->pdata[i];
        constant_bytes += variable->space == SPACE_CONST ? variable->bytes : 0;
    }
    if (constant_bytes > CONSTANT_BYTES)
        return context_fail(context, CUDA_ERROR_INVALID_PTX,
                            "the module has %zu bytes of constant memory, and a device has %d",
                            constant_bytes, CONSTANT_BYTES);
    for (guint i = 0; i < program->functions->len; i++) {
        const struct ptx_function *function = program->functions->pdata[i];
        if (function->declared_shared_bytes > DEFAULT_SHARED_BYTES)
            return context_fail(
                context, CUDA_ERROR_INVALID_PTX,
                "%s has %zu bytes of static shared memory; beyond %d, make it dynamic",
                function->name, function->declared_shared_bytes, DEFAULT_SHARED_BYTES);
    }
    return CUDA_SUCCESS;
}

static CUresult variables_load(struct context *context, struct module *module)
{
    const GPtrArray *variables = module->known->program->variables;
    for (guint i = 0; i < variables->len; i++) {
        const struct ptx_variable *variable = variables->pdata[i];
        if (variable->space == SPACE_SHARED)
            continue;
        struct allocation *allocation =
            heap_allocate(&context->heap,
                          variable->space == SPACE_CONST ? ALLOCATION_CONSTANT : ALLOCATION_GLOBAL,
                          variable->bytes, context->options.host_access);
        if (!allocation)
            return context_fail(context, CUDA_ERROR_OUT_OF_MEMORY, "no room for %s",
                                variable->label);
        g_free(allocation->label);
        allocation->label = g_strdup(variable->label);
        if (variable->initial->len)
            memcpy(allocation->data, variable->initial->data, variable->initial->len);
        module->variables[i] = allocation->address;
    }
    for (guint i = 0; i < variables->len; i++) {
        const GArray *relocations = ((const struct ptx_variable *)variables->pdata[i])->relocations;
        for (guint j = 0; j < relocations->len; j++) {
            struct ptx_relocation relocation = g_array_index(relocations, struct ptx_relocation, j);
            char *data = heap_near(&context->heap, module->variables[i])->data;
            uint64_t address = 0;
            memcpy(&address, data + relocation.offset, sizeof address);
            address += module->variables[relocation.variable];
            memcpy(data + relocation.offset, &address, sizeof address);
        }
    }
    return CUDA_SUCCESS;
}

void module_free(void *pointer)
{
    struct module *module = pointer;
    known_release(module->known);
    g_free(module->variables);
    g_free(module->functions);
    g_free(module);
}

static void module_remove(struct context *context, struct module *module)
{
    const struct ptx_program *program = module->known->program;
    for (guint i = 0; i < program->variables->len; i++)
        if (module->variables[i])
            heap_free(&context->heap, heap_near(&context->heap, module->variables[i]));
    for (guint i = 0; i < program->functions->len; i++)
        g_hash_table_remove(context->functions, &module->functions[i]);
    g_hash_table_remove(context->modules, module);
}

static struct module *module_add(struct context *context, struct known_program *known)
{
    const struct ptx_program *program = known->program;
    struct module *module = g_new(struct module, 1);
    *module = (struct module){g_rc_box_acquire(known), g_new0(uint64_t, program->variables->len),
                              g_new0(struct module_function, program->functions->len)};
    for (guint i = 0; i < program->functions->len; i++) {
        const struct ptx_function *code = program->functions->pdata[i];
        module->functions[i] = (struct module_function){
            module, code, DEFAULT_SHARED_BYTES - (int)code->declared_shared_bytes, .carveout = -1};
    }
    g_hash_table_add(context->modules, module);
    return module;
}

EXPORT CUresult cuModuleLoadData(CUmodule *module, const void *image)
{
    ENTER(NEED_CONTEXT);
    CHECK(context_check_pointer(context, module));
    CHECK(context_check_pointer(context, image));
    if (g_str_has_prefix(image, "\177ELF") || g_str_has_prefix(image, "\x50\xed\x55\xba"))
        return context_fail(context, CUDA_ERROR_INVALID_IMAGE,
                            "the emulator runs PTX text, not a cubin or a fatbin");
    if (!context->programs)
        context->programs = g_ptr_array_new_with_free_func(known_release);
    struct known_program *known = NULL;
    SCOPED(error_clear) struct error *error = known_fetch(context->programs, image, &known);
    if (error)
        return context_fail(context, CUDA_ERROR_INVALID_PTX, "%s", error->message);
    CHECK(program_check(context, known->program));
    struct module *loaded = module_add(context, known);
    CUresult result = variables_load(context, loaded);
    if (result == CUDA_SUCCESS)
        *module = (CUmodule)loaded;
    else
        module_remove(context, loaded);
    return result;
}

static CUresult module_find(struct context *context, CUmodule handle, struct module **module)
{
    *module = (struct module *)handle;
    if (g_hash_table_contains(context->modules, handle))
        return CUDA_SUCCESS;
    return context_fail(context, CUDA_ERROR_INVALID_HANDLE,
                        "that is not a module, or no longer one");
}

EXPORT CUresult cuModuleUnload(CUmodule hmod)
{
    ENTER(NEED_CONTEXT);
    struct module *module = NULL;
    CHECK(module_find(context, hmod, &module));
    CHECK(context_synchronise(context));
    module_remove(context, module);
    return CUDA_SUCCESS;
}

EXPORT CUresult cuModuleGetFunction(CUfunction *hfunc, CUmodule hmod, const char *name)
{
    ENTER(NEED_CONTEXT);
    struct module *module = NULL;
    CHECK(context_check_pointer(context, hfunc));
    CHECK(context_check_pointer(context, name));
    CHECK(module_find(context, hmod, &module));
    for (guint i = 0; i < module->known->program->functions->len; i++) {
        struct module_function *function = &module->functions[i];
        if (function->code->entry && function->code->defined &&
            g_str_equal(function->code->name, name)) {
            g_hash_table_add(context->functions, function);
            *hfunc = (CUfunction)function;
            return CUDA_SUCCESS;
        }
    }
    return context_fail(context, CUDA_ERROR_NOT_FOUND, "the module has no kernel \"%s\"", name);
}

EXPORT CUresult cuModuleGetGlobal(CUdeviceptr *dptr, size_t *bytes, CUmodule hmod, const char *name)
{
    ENTER(NEED_CONTEXT);
    struct module *module = NULL;
    CHECK(context_check_pointer(context, name));
    CHECK(module_find(context, hmod, &module));
    const GPtrArray *variables = module->known->program->variables;
    for (guint i = 0; i < variables->len; i++) {
        const struct ptx_variable *variable = variables->pdata[i];
        if (!module->variables[i] || !g_str_equal(variable->name, name))
            continue;
        if (dptr)
            *dptr = module->variables[i];
        if (bytes)
            *bytes = variable->bytes;
        return CUDA_SUCCESS;
    }
    return context_fail(context, CUDA_ERROR_NOT_FOUND, "the module has no variable \"%s\"", name);
}

static CUresult function_find(struct context *context, CUfunction handle,
                              struct module_function **function)
{
    *function = (struct module_function *)handle;
    if (g_hash_table_contains(context->functions, handle))
        return CUDA_SUCCESS;
    return context_fail(context, CUDA_ERROR_INVALID_HANDLE,
                        "that is not a kernel, or no longer one");
}

CUresult module_find_function(struct context *context, CUfunction handle,
                              struct module_function **function)
{
    CHECK(function_find(context, handle, function));
    const char *refusal = (*function)->code->refusal;
    return refusal ? context_fail(context, CUDA_ERROR_INVALID_VALUE, "%s", refusal) : CUDA_SUCCESS;
}

uint32_t module_function_threads(const struct module_function *function)
{
    const uint32_t *required = function->code->required_block;
    uint32_t most =
        required[0] ? required[0] * required[1] * required[2] : function->code->max_threads;
    return most ? MIN(most, MAX_BLOCK_THREADS) : MAX_BLOCK_THREADS;
}

EXPORT CUresult cuFuncGetAttribute(int *pi, CUfunction_attribute attrib, CUfunction hfunc)
{
    ENTER(NEED_CONTEXT);
    struct module_function *function = NULL;
    CHECK(context_check_pointer(context, pi));
    CHECK(function_find(context, hfunc, &function));
    if ((unsigned)attrib >= CU_FUNC_ATTRIBUTE_MAX)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "unknown attribute %d", attrib);
    /* What only ptxas can know, such as the registers, is 0. */
    const int values[CU_FUNC_ATTRIBUTE_MAX] = {
        [CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK] = (int)module_function_threads(function),
        [CU_FUNC_ATTRIBUTE_SHARED_SIZE_BYTES] = (int)function->code->declared_shared_bytes,
        [CU_FUNC_ATTRIBUTE_LOCAL_SIZE_BYTES] = (int)function->code->frame_bytes,
        [CU_FUNC_ATTRIBUTE_PTX_VERSION] = function->module->known->program->target,
        [CU_FUNC_ATTRIBUTE_BINARY_VERSION] = context->options.compute_capability,
        [CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES] = function->dynamic_shared_limit,
        [CU_FUNC_ATTRIBUTE_PREFERRED_SHARED_MEMORY_CARVEOUT] = function->carveout,
    };
    *pi = values[attrib];
    return CUDA_SUCCESS;
}

EXPORT CUresult cuFuncSetAttribute(CUfunction hfunc, CUfunction_attribute attrib, int value)
{
    ENTER(NEED_CONTEXT);
    struct module_function *function = NULL;
    CHECK(function_find(context, hfunc, &function));
    if (attrib == CU_FUNC_ATTRIBUTE_PREFERRED_SHARED_MEMORY_CARVEOUT && value >= -1 &&
        value <= 100) {
        function->carveout = value;
        return CUDA_SUCCESS;
    }
    if (attrib != CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES)
        return context_fail(context, CUDA_ERROR_INVALID_VALUE, "attribute %d cannot be set to %d",
                            attrib, value);
    int room = context_shared_limit(context) - (int)function->code->declared_shared_bytes;
    if (value < 0 || value > room)
        return context_fail(
            context, CUDA_ERROR_INVALID_VALUE,
            "%s asks for %d bytes of dynamic shared memory, and sm_%d has room for %d",
            function->code->name, value, context->options.compute_capability, room);
    function->dynamic_shared_limit = value;
    return CUDA_SUCCESS;
}

void module_take_counts(CUfunction function, struct emulator_counts *counts)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    if (!context->active || !g_hash_table_contains(context->functions, function))
        return;
    struct emulator_counts *taken = &((struct module_function *)function)->counts;
    counts_add(counts, taken, 1);
    *taken = (struct emulator_counts){0};
}

const char *module_inexact(CUmodule module)
{
    SCOPED(context_unlock) struct context *context = context_lock();
    if (!context->active || !g_hash_table_contains(context->modules, module))
        return NULL;
    return ((const struct module *)module)->known->program->inexact;
}
