/* A document as one page that needs no script and no other file. */
#include "cli/report/document.h"

#include "core/base/embed.h"

EMBED(STYLE, "cli/report/page.css");

static void append_element(GString *out, const char *tag, const struct span *span, bool left)
{
    static const char *const TONES[] = {"", "quiet", "pass", "fail"};
    g_autofree char *tone = span->tone < TONE_HEAT
                                ? g_strdup(TONES[span->tone])
                                : g_strdup_printf("heat%d", span->tone - TONE_HEAT);
    g_autofree char *text = g_markup_escape_text(span->text, -1);
    g_string_append_printf(out, "<%s class=\"%s%s\">%s</%s>", tag, tone, left ? " left" : "", text,
                           tag);
}

static void append_table(GString *out, const struct block *table)
{
    g_string_append(out, "<div class=\"scroll\"><table>");
    for (unsigned i = 0; i < table->spans->len; i++) {
        int column = (int)(i % table->columns);
        g_string_append(out, column == 0 ? "\n<tr>" : "");
        append_element(out, (int)i < table->columns ? "th" : "td", block_span(table, i),
                       table->left_aligned >> column & 1);
        g_string_append(out, column == table->columns - 1 ? "</tr>" : "");
    }
    g_string_append(out, "\n</table></div>");
}

char *document_as_html(const struct document *document)
{
    static const char *const TAGS[] = {
        [BLOCK_HEADING] = "h2", [BLOCK_PARAGRAPH] = "p", [BLOCK_CODE] = "pre"};
    g_autofree char *title = g_markup_escape_text(document->title, -1);
    GString *out = g_string_new(NULL);
    g_string_printf(out,
                    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                    "<title>%s</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>%s</h1>\n",
                    title, STYLE, title);
    for (unsigned i = 0; i < document->blocks->len; i++) {
        const struct block *block = document->blocks->pdata[i];
        if (block->kind == BLOCK_TABLE)
            append_table(out, block);
        else if (block->kind == BLOCK_FIGURE)
            g_string_append_printf(out, "<div class=\"figures\">%s</div>",
                                   block_span(block, 0)->text);
        else
            append_element(out, TAGS[block->kind], block_span(block, 0), false);
        g_string_append_c(out, '\n');
    }
    return g_string_free(g_string_append(out, "</body>\n</html>\n"), false);
}
