#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "cli/base/files.h"
#include "cli/base/output.h"
#include "cli/commands.h"
#include "cli/help.h"
#include "cli/launch/handover.h"
#include "cli/launch/start.h"
#include "core/base/cores.h"
#include "core/base/suggest.h"
#include "core/base/version.h"

static struct error *find_command(const char *name, const struct command **found)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (const struct command *const *command = command_list(); *command; command++) {
        *found = *command;
        if (strcmp((*command)->name, name) == 0)
            return NULL;
        g_ptr_array_add(names, (char *)(*command)->name);
    }
    g_ptr_array_add(names, NULL);
    const char *near = suggest_nearest(name, (const char **)names->pdata);
    if (near)
        return error_input("unknown command \"%s\"; did you mean \"%s\"?", name, near);
    return error_input("unknown command \"%s\"; see lockstep --help", name);
}

static void remove_reports_of_any_command(char **argv)
{
    for (const struct command *const *command = command_list(); *command; command++) {
        SCOPED(arguments_free) struct arguments arguments = {0};
        error_free(arguments_parse(*command, argv, &arguments));
        files_remove_reports(&arguments);
    }
}

static struct error *dispatch(char **argv)
{
    const char *name = argv[1];
    if (!name)
        return error_input("name a command, such as: lockstep verify; see lockstep --help");
    if (strcmp(name, "--version") == 0) {
        puts("lockstep " LOCKSTEP_VERSION);
        return NULL;
    }
    if (g_strv_contains((const char *[]){"--help", "-h", "help", NULL}, name)) {
        help_print_program();
        return NULL;
    }
    const struct command *command = NULL;
    struct error *error = find_command(name, &command);
    if (error) {
        remove_reports_of_any_command(argv);
        return error;
    }
    SCOPED(arguments_free) struct arguments arguments = {0};
    error = arguments_parse(command, argv, &arguments);
    if (!error && arguments_has(&arguments, "help")) {
        help_print_command(command);
        return NULL;
    }
    /* This comes first, so that not even a kill leaves an earlier pass behind. */
    files_remove_reports(&arguments);
    TRY(error);
    TRY(files_check(&arguments));
    return command->run(&arguments);
}

/* A closed stream's number would go to the next file that is opened, which would get its text. */
static void keep_closed_streams_unusable(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
}

int main(int argc, char **argv)
{
    (void)argc;
    keep_closed_streams_unusable();
    cores_limit_threads();
    SCOPED(error_clear) struct error *error = handover_accept();
    if (!error)
        error = start_share_early_error(dispatch(argv));
    error = output_error(start_flush_output(error));
    return error ? (int)error->status : STATUS_PASS;
}
