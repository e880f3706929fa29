/* A document for a terminal or a log. */
#include "cli/report/document.h"

#include <string.h>

static void append_table(GString *out, const struct block *table)
{
    g_autofree long *widths = g_new0(long, table->columns);
    for (unsigned i = 0; i < table->spans->len; i++) {
        long *width = &widths[i % table->columns];
        *width = MAX(*width, g_utf8_strlen(block_span(table, i)->text, -1));
    }
    for (unsigned i = 0; i < table->spans->len; i++) {
        int column = (int)(i % table->columns);
        const char *text = block_span(table, i)->text;
        int padding = (int)(widths[column] - g_utf8_strlen(text, -1));
        bool left = table->left_aligned >> column & 1;
        g_string_append_printf(out, "  %*s%s%*s", left ? 0 : padding, "", text, left ? padding : 0,
                               "");
        if (column == table->columns - 1) {
            g_string_truncate(out, strlen(g_strchomp(out->str)));
            g_string_append_c(out, '\n');
        }
    }
}

char *document_as_text(const struct document *document)
{
    GString *out = g_string_new(NULL);
    g_string_printf(out, "%s\n", document->title);
    for (unsigned i = 0; i < document->blocks->len; i++) {
        const struct block *block = document->blocks->pdata[i];
        const struct span *span = block_span(block, 0);
        if (block->kind == BLOCK_TABLE) {
            append_table(out, block);
        } else if (block->kind == BLOCK_CODE) {
            g_auto(GStrv) lines = g_strsplit(span->text, "\n", -1);
            for (char **line = lines; *line; line++)
                g_string_append_printf(out, "    %s\n", *line);
        } else if (block->kind == BLOCK_HEADING || span->tone == TONE_PASS ||
                   span->tone == TONE_FAIL) {
            g_string_append_printf(out, "\n%s\n", span->text);
        } else if (block->kind == BLOCK_PARAGRAPH) {
            g_string_append_printf(out, "  %s\n", span->text);
        }
    }
    return g_string_free(out, false);
}
