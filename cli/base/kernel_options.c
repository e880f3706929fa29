#include "cli/base/kernel_options.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/files.h"
#include "core/base/paths.h"
#include "core/case/parse.h"
#include "gpu/kernel.h"

enum { MAX_KERNELS = 60 }; /* a table has 64 columns */

/* A file, or else one of the shipped kernels. */
static struct error *find_kernel(const struct arguments *arguments, const char *name,
                                 struct kernel_choice *choice)
{
    if (strcmp(name, "default") == 0)
        return NULL;
    g_autofree char *folder = paths_own("share/lockstep/kernels");
    g_autofree char *shipped =
        g_strdup_printf("%s/%s%s", folder, name, strchr(name, '.') ? "" : ".cu");
    bool use_shipped = access(name, F_OK) != 0 && !strchr(name, '/') && access(shipped, F_OK) == 0;
    const char *path = use_shipped ? shipped : name;
    if (access(path, R_OK) != 0)
        return error_input("--kernel %s: %s", name, g_strerror(errno));
    g_strlcpy(choice->path, path, sizeof choice->path);
    return use_shipped ? files_add_input(arguments, "the kernel", shipped) : NULL;
}

static struct error *read_block(const char *text, struct kernel_choice *choice)
{
    choice->untuned = text && g_ascii_strcasecmp(text, "own") == 0;
    if (!text || choice->untuned || g_ascii_strcasecmp(text, "auto") == 0)
        return NULL;
    /* A lone number could mean the threads in all or along each axis. */
    SCOPED(error_clear) struct error *unreadable = parse_int3(text, 1, 1024, &choice->block);
    if (unreadable || text[strspn(text, G_CSET_DIGITS)] == '\0')
        return error_input("--block %s: expected auto, own, or the threads along x, y and z, such "
                           "as 32x4x1",
                           text);
    return NULL;
}

struct error *kernels_read(const struct arguments *arguments, GArray **kernels)
{
    *kernels = g_array_new(false, false, sizeof(struct kernel_choice));
    g_autoptr(GString) options = g_string_new(NULL);
    for (const char *const *line = arguments_all(arguments, "kernel-options"); *line; line++)
        g_string_append_printf(options, "%s ", *line);
    for (const char *const *define = arguments_all(arguments, "define"); *define; define++) {
        g_autofree char *quoted = g_shell_quote(*define);
        g_string_append_printf(options, "-D%s ", quoted);
    }

    const char *const *names = arguments_all(arguments, "kernel");
    const char *const only_default[] = {"default", NULL};
    for (names = *names ? names : only_default; *names; names++) {
        struct kernel_choice choice = {0};
        if ((*kernels)->len == MAX_KERNELS)
            return error_input("--kernel: compare at most %d kernels at a time", MAX_KERNELS);
        TRY(find_kernel(arguments, *names, &choice));
        TRY(read_block(arguments_text(arguments, "block"), &choice));
        if (g_strlcpy(choice.options, options->str, sizeof choice.options) >= sizeof choice.options)
            return error_input("the compiler options are longer than %zu characters",
                               sizeof choice.options - 1);
        g_array_append_val(*kernels, choice);
    }
    return NULL;
}
