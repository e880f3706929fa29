#include "cli/base/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "core/base/text.h"

enum { MAX_COLUMNS = 78 };

void progress_show(const char *format, ...)
{
    if (!isatty(STDERR_FILENO) || g_strcmp0(g_getenv("TERM"), "dumb") == 0)
        return;
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *text = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *line = text_line(text);
    int columns = (int)MIN(g_utf8_strlen(line, -1), MAX_COLUMNS);
    fprintf(stderr, "\r\033[K%.*s", (int)(g_utf8_offset_to_pointer(line, columns) - line), line);
}

void progress_clear(void)
{
    progress_show("%s", "");
}
