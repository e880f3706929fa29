#include "emulator/native/toolchain.h"

#include <dlfcn.h>
#include <errno.h>
#include <glib/gstdio.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "core/base/cache.h"
#include "core/base/embed.h"

EMBED(native_prelude, "emulator/native/prelude.h");

#define COMMON_FLAGS "-O1 -shared -fPIC -pipe -w -ffp-contract=off -fno-math-errno -fwrapv"

static const char *const vector_flags[VECTORS_KINDS] = {
    [VECTORS_PORTABLE] = COMMON_FLAGS,
    [VECTORS_AVX2] = COMMON_FLAGS " -mavx2 -mfma",
    [VECTORS_AVX512] = COMMON_FLAGS " -mavx512f -mavx512vl -mavx512dq -mfma",
};

bool vectors_supported(enum native_vectors vectors)
{
#if defined(__x86_64__)
    if (vectors == VECTORS_AVX512)
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512dq");
    if (vectors == VECTORS_AVX2)
        return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#endif
    return vectors == VECTORS_PORTABLE;
}

struct job {
    const char *compiler, *flags, *source;
    bool compile;
};

/* $CC is a program, whose path may have blanks, or else words such as "ccache gcc". */
static GPtrArray *command_start(const char *compiler)
{
    GPtrArray *command = g_ptr_array_new_with_free_func(g_free);
    g_auto(GStrv) words = NULL;
    if (g_file_test(compiler, G_FILE_TEST_IS_EXECUTABLE) ||
        !g_shell_parse_argv(compiler, NULL, &words, NULL))
        g_ptr_array_add(command, g_strdup(compiler));
    for (char **word = words; word && *word; word++)
        g_ptr_array_add(command, g_strdup(*word));
    return command;
}

static struct error *compiler_run(const struct job *job, const char *input, const char *output,
                                  GBytes **content)
{
    g_autoptr(GPtrArray) command = command_start(job->compiler);
    g_auto(GStrv) flags = g_strsplit(job->flags, " ", -1);
    for (char **flag = flags; *flag; flag++)
        g_ptr_array_add(command, g_strdup(*flag));
    const char *rest[] = {input, "-o", output, "-lm", NULL};
    for (size_t i = 0; i < G_N_ELEMENTS(rest); i++)
        g_ptr_array_add(command, g_strdup(rest[i]));

    /* GCC would quote the file's own path to the assembler without escaping it. */
    g_autofree char *text =
        g_strconcat("#line 1 \"kernel.c\"\n", native_prelude, job->source, NULL);
    g_autofree char *log = NULL;
    g_autoptr(GError) problem = NULL;
    char *data = NULL;
    gsize size = 0;
    int status = 0;
    /* With descriptors left open GLib needs no fork, which would copy a large process's maps. */
    GSpawnFlags how =
        G_SPAWN_SEARCH_PATH | G_SPAWN_LEAVE_DESCRIPTORS_OPEN | G_SPAWN_STDOUT_TO_DEV_NULL;
    if (!g_file_set_contents_full(input, text, -1, G_FILE_SET_CONTENTS_NONE, 0600, &problem) ||
        !g_spawn_sync(NULL, (char **)command->pdata, NULL, how, NULL, NULL, NULL, &log, &status,
                      &problem) ||
        !g_spawn_check_wait_status(status, &problem) ||
        !g_file_get_contents(output, &data, &size, &problem))
        return error_environment(
            "the emulator could not compile this code with \"%s\": %s; install "
            "gcc or clang, or name one in CC%s%.2000s",
            job->compiler, problem->message, log && *log ? "\n" : "", log ? log : "");
    *content = g_bytes_new_take(data, size);
    return NULL;
}

static struct error *library_make(void *context, GBytes **content)
{
    const struct job *job = context;
    if (!job->compile)
        return error_silent(STATUS_PASS);
    g_autoptr(GError) problem = NULL;
    g_autofree char *folder = g_dir_make_tmp("lockstep-XXXXXX", &problem);
    if (!folder)
        return error_environment("the emulator has nowhere to compile: %s; set TMPDIR",
                                 problem->message);
    g_autofree char *input = g_build_filename(folder, "kernel.c", NULL);
    g_autofree char *output = g_build_filename(folder, "kernel.so", NULL);
    struct error *error = compiler_run(job, input, output, content);
    g_unlink(input);
    g_unlink(output);
    g_rmdir(folder);
    return error;
}

/* The file stays open, because the loader takes an equal path for the same library. */
static struct error *library_open(GBytes *content, struct native_library *library)
{
    gsize size = 0;
    const void *data = g_bytes_get_data(content, &size);
    int file = memfd_create("lockstep-kernel", MFD_CLOEXEC);
    g_autofree char *path = g_strdup_printf("/proc/self/fd/%d", file);
    bool written = file >= 0 && write(file, data, size) == (ssize_t)size;
    *library = (struct native_library){written ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL, file};
    if (library->handle)
        return NULL;
    struct error *error = error_environment("the emulator could not load the code it compiled: %s",
                                            written ? dlerror() : g_strerror(errno));
    if (file >= 0)
        close(file);
    return error;
}

struct error *toolchain_load(const char *source, enum native_vectors vectors, bool compile,
                             struct native_library *library)
{
    const char *chosen = g_getenv("CC");
    struct job job = {chosen && *chosen ? chosen : "cc", vector_flags[vectors], source, compile};
    struct utsname host = {0};
    uname(&host);
    const char *key[] = {host.machine, job.compiler, job.flags, native_prelude, source, NULL};
    g_autoptr(GBytes) content = NULL;
    struct error *error = cache_fetch("emulator", key, library_make, &job, &content);
    if (error && !compile) {
        error_free(error);
        return NULL;
    }
    return error ? error : library_open(content, library);
}

void toolchain_unload(struct native_library *library)
{
    if (!library->handle)
        return;
    dlclose(g_steal_pointer(&library->handle));
    close(library->file);
}
