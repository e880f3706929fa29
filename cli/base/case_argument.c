#include "cli/base/case_argument.h"

#include <string.h>

#include "core/base/embed.h"
#include "core/base/paths.h"

EMBED(DEFAULT_CASE, "cases/default.ini");

struct error *case_argument_read(const struct arguments *arguments, struct case_spec *spec)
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
    return case_read(use_shipped ? shipped : name, overrides, spec);
}
