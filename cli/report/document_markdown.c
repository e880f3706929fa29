/* A document as GitHub-flavoured Markdown, for a CI job's summary. */
#include "cli/report/document.h"

#include <string.h>

static void append_escaped(GString *out, const char *text)
{
    for (const char *at = text; *at; at++) {
        bool starts_list = at == text && strchr("+-", *at);
        if (strchr("\\`*_[]<>|#&~!$@", *at) || starts_list)
            g_string_append_c(out, '\\');
        g_string_append_c(out, *at == '\n' ? ' ' : *at);
    }
}

static void append_span(GString *out, const struct span *span)
{
    const char *emphasis = span->tone == TONE_FAIL && *span->text ? "**" : "";
    g_string_append(out, emphasis);
    append_escaped(out, span->text);
    g_string_append(out, emphasis);
}

static void append_table(GString *out, const struct block *table)
{
    for (unsigned i = 0; i < table->spans->len; i++) {
        g_string_append(out, "| ");
        append_span(out, block_span(table, i));
        g_string_append(out, (i + 1) % table->columns ? " " : " |\n");
        if ((int)i + 1 != table->columns)
            continue;
        for (int column = 0; column < table->columns; column++)
            g_string_append(out, table->left_aligned >> column & 1 ? "|:--" : "|--:");
        g_string_append(out, "|\n");
    }
}

/* The fence is longer than any run of backticks inside. */
static void append_code(GString *out, const char *text)
{
    g_autoptr(GString) fence = g_string_new("```");
    while (strstr(text, fence->str))
        g_string_append_c(fence, '`');
    g_string_append_printf(out, "%s\n%s\n%s\n", fence->str, text, fence->str);
}

char *document_as_markdown(const struct document *document)
{
    GString *out = g_string_new("## ");
    append_escaped(out, document->title);
    g_string_append_c(out, '\n');
    for (unsigned i = 0; i < document->blocks->len; i++) {
        const struct block *block = document->blocks->pdata[i];
        if (block->kind == BLOCK_FIGURE)
            continue;
        g_string_append(out, block->kind == BLOCK_HEADING ? "\n### " : "\n");
        if (block->kind == BLOCK_TABLE) {
            append_table(out, block);
        } else if (block->kind == BLOCK_CODE) {
            append_code(out, block_span(block, 0)->text);
        } else {
            append_span(out, block_span(block, 0));
            g_string_append_c(out, '\n');
        }
    }
    return g_string_free(out, false);
}
