#include "cli/base/case_argument.h"

#include <string.h>

#include "cli/base/files.h"
#include "core/base/embed.h"
#include "core/base/paths.h"

EMBED(DEFAULT_CASE, "cases/default.ini");

static struct error *read_case(const struct arguments *arguments, struct case_spec *spec)
{
    const char *name = arguments_operand(arguments, 0);
    const char *const *overrides = arguments_all(arguments, "set");
    if (!name)
        return case_parse("built-in case", DEFAULT_CASE, strlen(DEFAULT_CASE), overrides, spec);
    if (g_file_test(name, G_FILE_TEST_EXISTS) && !g_file_test(name, G_FILE_TEST_IS_REGULAR))
        return error_input(
            "%s: not a regular file, and every rank must read the case; save it as one", name);
    g_autofree char *folder = paths_own("share/lockstep/cases");
    g_autofree char *shipped = g_strdup_printf("%s/%s.ini", folder, name);
    bool use_shipped = !g_file_test(name, G_FILE_TEST_EXISTS) && !strchr(name, '/') &&
                       g_file_test(shipped, G_FILE_TEST_EXISTS);
    if (use_shipped)
        TRY(files_add_input(arguments, "the case", shipped));
    return case_read(use_shipped ? shipped : name, overrides, spec);
}

struct error *case_argument_read(const struct arguments *arguments, struct case_spec *spec)
{
    TRY(read_case(arguments, spec));
    /* Operands after a case are states on its grid. */
    for (unsigned i = 1; i < arguments->operands->len; i++)
        TRY(files_add_state_companions(arguments, arguments_operand(arguments, i), spec->cells));
    if (!*spec->initial.file || arguments_has(arguments, "restart"))
        return NULL;
    TRY(files_add_input(arguments, "the initial state", spec->initial.file));
    return files_add_state_companions(arguments, spec->initial.file, spec->cells);
}
