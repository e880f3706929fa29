/* A document for a terminal or a log. */
#include "cli/report/document.h"

#include <string.h>

#include "core/base/text.h"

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

/* A heading may begin with the name of a user's file. */
static bool reads_as_verdict(const char *text)
{
    return g_str_has_prefix(text, "PASS") || g_str_has_prefix(text, "FAIL");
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
            g_autofree char *lines = text_lines(span->text, "\n  | ");
            g_string_append_printf(out, "    %s\n", lines);
        } else if (block->kind == BLOCK_HEADING && reads_as_verdict(span->text)) {
            g_string_append_printf(out, "\n\"%s\"\n", span->text);
        } else if (block->kind == BLOCK_HEADING || span->tone == TONE_PASS ||
                   span->tone == TONE_FAIL) {
            g_string_append_printf(out, "\n%s\n", span->text);
        } else if (block->kind == BLOCK_PARAGRAPH) {
            g_string_append_printf(out, "  %s\n", span->text);
        }
    }
    return g_string_free(out, false);
}
