#include "cli/base/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "core/base/text.h"

enum { MAX_COLUMNS = 78 };

static FILE *progress_stream(void)
{
    const char *chosen = g_getenv("LOCKSTEP_PROGRESS");
    if (chosen)
        return *chosen == '1' ? stdout : *chosen == '2' ? stderr : NULL;
    return isatty(STDERR_FILENO) && g_strcmp0(g_getenv("TERM"), "dumb") != 0 ? stderr : NULL;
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
