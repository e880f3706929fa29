#include "cli/base/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/text.h"

#define STREAM_VARIABLE "LOCKSTEP_PROGRESS"

enum { MAX_COLUMNS = 78 };

static FILE *progress_stream(void)
{
    const char *handed = g_getenv(STREAM_VARIABLE);
    if (handed)
        return *handed == '1' ? stdout : *handed == '2' ? stderr : NULL;
    return isatty(STDERR_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0 ? stderr : NULL;
}

void progress_hand_down(void)
{
    /* mpirun does not keep the order between its two streams. Where both end on the terminal, using
     * one keeps the line from landing in the middle of the results. */
    g_setenv(STREAM_VARIABLE, !progress_stream() ? "0" : isatty(STDOUT_FILENO) ? "1" : "2", true);
}

void progress_show(const char *format, ...)
{
    FILE *stream = progress_stream();
    if (!stream)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *line = text_line(text);
    int columns = (int)MIN(g_utf8_strlen(line, -1), MAX_COLUMNS);
    fprintf(stream, "\r\033[K%.*s", (int)(g_utf8_offset_to_pointer(line, columns) - line), line);
    fflush(stream);
}

void progress_clear(void)
{
    progress_show("%s", "");
}
