#include "gpu/ptxas.h"

#include <glib/gstdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/cache.h"
#include "gpu/nvrtc.h"

enum product { PRODUCT_CUBIN, PRODUCT_LOG };

struct assembly {
    const struct compiler_job *job;
    const char *ptx;
    enum product product;
    GPtrArray *command;
};

static const char INPUT[] = "lockstep-input.ptx", OUTPUT[] = "lockstep-output.cubin";

/* NVRTC hands these on to its own assembler. */
static void add_users_options(GPtrArray *command, const char *option)
{
    const char *name = option + strspn(option, "-"), *value = name + strcspn(name, "= ");
    if (g_str_has_prefix(name, "maxrregcount") && *value) {
        g_ptr_array_add(command, g_strconcat("--maxrregcount=", value + 1, NULL));
    } else if (*value &&
               (g_str_has_prefix(name, "Xptxas") || g_str_has_prefix(name, "ptxas-options"))) {
        g_auto(GStrv) words = g_strsplit_set(value + 1, ", ", -1);
        for (char **word = words; *word; word++) {
            if (**word)
                g_ptr_array_add(command, g_strdup(*word));
        }
    }
}

static struct error *explain_refusal(const struct assembly *assembly, const char *log)
{
    g_autoptr(GString) text = g_string_new(log);
    bool is_users = g_str_has_suffix(assembly->job->name, ".ptx");
    g_string_replace(text, INPUT, is_users ? assembly->job->name : "its PTX", 0);
    bool ptxas_at_fault = !*log || strstr(log, "Unsupported .version") ||
                          strstr(log, "not defined for option 'gpu-name'");
    return error_new(ptxas_at_fault ? STATUS_ENVIRONMENT : STATUS_BAD_INPUT,
                     "%s does not assemble for sm_%d:\n%s", assembly->job->name,
                     assembly->job->architecture, g_strstrip(text->str));
}

static struct error *run_in(const char *folder, const struct assembly *assembly, GBytes **content)
{
    g_autofree char *input = g_build_filename(folder, INPUT, NULL);
    g_autofree char *output = g_build_filename(folder, OUTPUT, NULL);
    g_autofree char *log = NULL, *cubin = NULL;
    g_autoptr(GError) failure = NULL;
    int status = 0;
    size_t size = 0;
    bool ran =
        g_file_set_contents_full(input, assembly->ptx, -1, G_FILE_SET_CONTENTS_NONE, 0600,
                                 &failure) &&
        g_spawn_sync(folder, (char **)assembly->command->pdata, NULL, G_SPAWN_STDOUT_TO_DEV_NULL,
                     NULL, NULL, NULL, &log, &status, &failure) &&
        (status != 0 || g_file_get_contents(output, &cubin, &size, &failure));
    g_unlink(input);
    g_unlink(output);
    if (!ran)
        return error_environment("cannot run ptxas: %s", failure->message);
    if (status != 0)
        return explain_refusal(assembly, log);
    *content = assembly->product == PRODUCT_CUBIN ? g_bytes_new(cubin, size)
                                                  : g_bytes_new(log, strlen(log) + 1);
    return NULL;
}

static struct error *run(void *assembly, GBytes **content)
{
    g_autoptr(GError) failure = NULL;
    g_autofree char *folder = g_dir_make_tmp("lockstep-XXXXXX", &failure);
    if (!folder)
        return error_environment("%s; set TMPDIR to a folder of yours", failure->message);
    struct error *error = run_in(folder, assembly, content);
    g_rmdir(folder);
    return error;
}

static struct error *fetch(const struct compiler_job *job, const char *ptx, enum product product,
                           GBytes **content)
{
    char *program = nvrtc_ptxas();
    if (!program)
        return error_environment(
            "there is no ptxas; install the CUDA Toolkit, or build with ./configure.py --setup");
    g_autoptr(GPtrArray) command = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(command, program);
    g_ptr_array_add(command, g_strdup_printf("--gpu-name=sm_%d", job->architecture));
    const char *const always[] = {"--verbose", "--generate-line-info", INPUT, "-o", OUTPUT};
    for (size_t i = 0; i < G_N_ELEMENTS(always); i++)
        g_ptr_array_add(command, g_strdup(always[i]));
    for (const char *const *option = job->options; option && *option; option++)
        add_users_options(command, *option);
    g_ptr_array_add(command, NULL);

    g_autofree char *identity = nvrtc_identify(program);
    g_autofree char *line = g_strjoinv("\n", (char **)command->pdata);
    return cache_fetch(product == PRODUCT_CUBIN ? "cubin" : "ptxas",
                       (const char *[]){identity, line, ptx, NULL}, run,
                       &(struct assembly){job, ptx, product, command}, content);
}

struct error *ptxas_assemble(const struct compiler_job *job, const char *ptx, GBytes **cubin)
{
    return fetch(job, ptx, PRODUCT_CUBIN, cubin);
}

/* The sum of the numbers that stand right before `unit`. */
static int total_of(const char *report, const char *unit)
{
    int total = 0;
    for (const char *end = report; (end = strstr(end, unit)); end++) {
        const char *digits = end;
        while (digits > report && g_ascii_isdigit(digits[-1]))
            digits--;
        total += (int)strtol(digits, NULL, 10);
    }
    return total;
}

struct error *ptxas_measure(const struct compiler_job *job, const char *ptx, const char *entry,
                            struct ptxas_usage *usage)
{
    g_autoptr(GBytes) log = NULL;
    TRY(fetch(job, ptx, PRODUCT_LOG, &log));
    /* An entry's report goes on to the functions that it calls. */
    g_auto(GStrv) reports = g_strsplit(g_bytes_get_data(log, NULL), "Compiling entry function", -1);
    g_autofree char *quoted = g_strdup_printf(" '%s'", entry);
    for (char **report = reports; *report; report++) {
        if (!g_str_has_prefix(*report, quoted) || !strstr(*report, " registers"))
            continue;
        *usage = (struct ptxas_usage){
            .registers = total_of(*report, " registers"),
            .barriers = total_of(*report, " barriers"),
            .stack_bytes = total_of(*report, " bytes stack frame"),
            .spill_store_bytes = total_of(*report, " bytes spill stores"),
            .spill_load_bytes = total_of(*report, " bytes spill loads"),
            .shared_bytes = total_of(*report, " bytes smem"),
        };
        return NULL;
    }
    return error_environment("ptxas reports nothing on \"%s\"", entry);
}
