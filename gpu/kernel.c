#include "gpu/kernel.h"

#include <inttypes.h>
#include <string.h>

#include "core/base/embed.h"
#include "core/base/text.h"
#include "core/io/input.h"
#include "core/mesh/collective.h"

EMBED(DEFAULT_SOURCE, "gpu/kernels/default.cu");

const char *kernel_name(const struct kernel_choice *choice)
{
    return *choice->path ? choice->path : "default";
}

static struct error *read_text(const char *path, char **text)
{
    enum { MOST_MEBIBYTES = 64 };
    if (!g_str_has_suffix(path, ".cu") && !g_str_has_suffix(path, ".ptx"))
        return error_input("%s: a kernel's file must end in .cu or .ptx", path);
    SCOPED(input_close) struct input input = {0};
    TRY(input_open(path, &input));
    if (input.size > MOST_MEBIBYTES << 20)
        return error_input("%s: a kernel's file may have %d MiB at most", path, MOST_MEBIBYTES);
    g_autofree char *bytes = g_malloc0((size_t)input.size + 1);
    TRY(input_read(&input, 0, (size_t)input.size, bytes));
    /* PTX as NVRTC hands it out ends with a NUL. */
    size_t size = (size_t)input.size - (strlen(bytes) + 1 == (size_t)input.size);
    if (!(*text = text_decode(bytes, size)))
        return error_input("%s: not a text file; save it as UTF-8 or UTF-16", path);
    return **text ? NULL : error_input("%s: the file is empty", path);
}

/* NVRTC takes an option and its value as one word, where nvcc also takes two. */
static const char *joint_after(const char *option)
{
    static const char *const SHORT[] = {"-I", "-D", "-U", NULL};
    static const char *const LONG[] = {"-Xptxas",
                                       "--ptxas-options",
                                       "-maxrregcount",
                                       "--maxrregcount",
                                       "-include",
                                       "--pre-include",
                                       NULL};
    return g_strv_contains(SHORT, option) ? "" : g_strv_contains(LONG, option) ? "=" : NULL;
}

static struct error *add_users_options(const char *line, GPtrArray *options)
{
    if (line[strspn(line, " \t")] == '\0')
        return NULL;
    g_auto(GStrv) words = NULL;
    g_autoptr(GError) failure = NULL;
    if (!g_shell_parse_argv(line, NULL, &words, &failure))
        return error_input("compiler options %s: %s", line, failure->message);
    for (char **word = words; *word; word++) {
        const char *joint = word[1] ? joint_after(*word) : NULL;
        g_ptr_array_add(options, g_strconcat(*word, joint, word[1], NULL));
        word += joint != NULL;
    }
    return NULL;
}

struct error *kernel_source_read(const struct kernel_choice *choice, const struct case_spec *spec,
                                 struct strides strides, struct kernel_source *source)
{
    GPtrArray *options = source->options = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(options, g_strdup_printf("-DLOCKSTEP_ORDER=%d", spec->order));
    g_ptr_array_add(options,
                    g_strdup_printf("-DLOCKSTEP_BITS=%zu", 8 * precision_bytes(spec->precision)));
    g_ptr_array_add(options,
                    g_strdup_printf("-DLOCKSTEP_STRIDE_FIELD=%" PRId64 "LL", strides.field));
    g_ptr_array_add(options, g_strdup_printf("-DLOCKSTEP_STRIDE_Y=%" PRId64 "LL", strides.y));
    g_ptr_array_add(options, g_strdup_printf("-DLOCKSTEP_STRIDE_Z=%" PRId64 "LL", strides.z));
    TRY(add_users_options(choice->options, options));
    g_ptr_array_add(options, NULL);

    bool own = !*choice->path;
    if (!own)
        TRY(read_text(choice->path, &source->text));
    source->job = (struct compiler_job){
        .name = own ? "default.cu" : choice->path,
        .source = own ? DEFAULT_SOURCE : source->text,
        .options = (const char *const *)options->pdata,
        .self_contained = own && !*choice->options,
        .may_cache = true,
    };
    return NULL;
}

void kernel_source_free(struct kernel_source *source)
{
    g_clear_pointer(&source->text, g_free);
    g_clear_pointer(&source->options, g_ptr_array_unref);
}

static struct error *read_description(struct kernel *kernel, const struct case_spec *spec)
{
    const struct driver *driver = kernel->driver;
    struct lockstep_description *description = &kernel->description;
    CUdeviceptr address = 0;
    size_t bytes = 0;
    CUresult found = driver->cuModuleGetGlobal(&address, &bytes, kernel->module, "lockstep_kernel");
    if (found == CUDA_ERROR_NOT_FOUND)
        return error_input("no LOCKSTEP_KERNEL(…) describes the kernel; see lockstep_kernel.h");
    TRY(driver_check(driver, "cuModuleGetGlobal", found));
    TRY(DRIVER_CALL(driver, cuMemcpyDtoH, description, address, MIN(bytes, sizeof *description)));
    if (description->contract != LOCKSTEP_CONTRACT || bytes != sizeof *description)
        return error_input("written for version %d of the kernel contract, and this is version %d",
                           description->contract, LOCKSTEP_CONTRACT);
    int bits = 8 * (int)precision_bytes(spec->precision);
    if (description->order != spec->order || description->bits != bits)
        return error_input("compiled for order %d and %d bits; the case needs -DLOCKSTEP_ORDER=%d "
                           "-DLOCKSTEP_BITS=%d",
                           description->order, description->bits, spec->order, bits);
    return NULL;
}

static struct error *check_block(const struct kernel *kernel, CUfunction function,
                                 struct int3 block)
{
    enum { WIDEST = 1024, DEEPEST = 64 };
    struct int3 most = {WIDEST, WIDEST, DEEPEST};
    if (!int3_equal(int3_max(int3_min(block, most), int3_all(1)), block))
        return error_input("a block has 1 to %d threads along x and y, and 1 to %d along z", WIDEST,
                           DEEPEST);
    int most_threads = 0;
    TRY(DRIVER_CALL(kernel->driver, cuFuncGetAttribute, &most_threads,
                    CU_FUNC_ATTRIBUTE_MAX_THREADS_PER_BLOCK, function));
    if (int3_product(block) > most_threads)
        return error_input("a block of %dx%dx%d has %" PRId64
                           " threads, and the device allows it %d",
                           INT3_PARTS(block), int3_product(block), most_threads);
    return NULL;
}

struct error *kernel_set_block(struct kernel *kernel, struct int3 block)
{
    for (int p = 0; p < kernel->passes; p++)
        TRY(check_block(kernel, kernel->functions[p], block));
    for (int p = 0; p < kernel->passes; p++) {
        for (int axis = 0; axis < 3; axis++)
            kernel->description.passes[p].block[axis] = int3_at(block, axis);
    }
    return NULL;
}

static struct error *prepare_pass(const struct kernel *kernel, const struct lockstep_pass *pass,
                                  CUfunction *function)
{
    enum { MOST_CELLS_PER_THREAD = 1 << 20 };
    const struct driver *driver = kernel->driver;
    CUresult found = driver->cuModuleGetFunction(function, kernel->module, pass->entry);
    if (found == CUDA_ERROR_NOT_FOUND)
        return error_input("there is no extern \"C\" __global__ function of that name");
    TRY(driver_check(driver, "cuModuleGetFunction", found));
    TRY(check_block(kernel, *function, kernel_block(pass)));
    for (int axis = 0; axis < 3; axis++) {
        if (pass->cells_per_thread[axis] < 1 ||
            pass->cells_per_thread[axis] > MOST_CELLS_PER_THREAD)
            return error_input("cells per thread must be from 1 to %d along each axis",
                               MOST_CELLS_PER_THREAD);
    }
    if (pass->shared_bytes &&
        driver->cuFuncSetAttribute(*function, CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES,
                                   pass->shared_bytes))
        return error_input("the device cannot give a block %d bytes of dynamic shared memory",
                           pass->shared_bytes);
    return NULL;
}

static struct error *prepare(struct kernel *kernel, const struct case_spec *spec, struct int3 block)
{
    TRY(read_description(kernel, spec));
    for (int p = 0; p < LOCKSTEP_MAX_PASSES && *kernel->description.passes[p].entry; p++) {
        struct lockstep_pass *pass = &kernel->description.passes[p];
        pass->entry[sizeof pass->entry - 1] = '\0';
        TRY(error_at(prepare_pass(kernel, pass, &kernel->functions[p]), "pass \"%s\"",
                     pass->entry));
        kernel->passes++;
    }
    if (!kernel->passes)
        return error_input("LOCKSTEP_KERNEL(…) lists no pass");
    return block.x && kernel_has(kernel, LOCKSTEP_ANY_BLOCK) ? kernel_set_block(kernel, block)
                                                             : NULL;
}

struct error *kernel_load(struct device *device, MPI_Comm comm, const struct kernel_choice *choice,
                          const struct case_spec *spec, struct strides strides,
                          struct kernel *kernel)
{
    kernel->driver = &device->driver;
    SCOPED(kernel_source_free) struct kernel_source source = {0};
    TRY(error_agree(comm, kernel_source_read(choice, spec, strides, &source)));
    kernel->name = g_intern_string(source.job.name);
    kernel->is_users = !source.job.self_contained;
    TRY(module_load(device, comm, source.job, &kernel->module, kernel->digest));
    return error_agree(comm, error_at(prepare(kernel, spec, choice->block), "%s", source.job.name));
}
