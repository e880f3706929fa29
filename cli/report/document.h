/* A report's content, said once and rendered as plain text, Markdown or HTML. All text is text: the
 * renderers escape it, and it passes through text_line on the way in. Only code has lines. */
#pragma once

#include <glib.h>
#include <stdbool.h>

/* How a paragraph or a cell is set off. The heat tones colour a cell by the size of an error. */
enum tone {
    TONE_PLAIN,
    TONE_QUIET,
    TONE_PASS,
    TONE_FAIL,
    TONE_HEAT, /* and the HEAT_LEVELS − 1 that follow */
};

enum { HEAT_LEVELS = 8 };

struct span {
    char *text;
    enum tone tone;
};

struct block {
    enum { BLOCK_HEADING, BLOCK_PARAGRAPH, BLOCK_CODE, BLOCK_TABLE, BLOCK_FIGURE } kind;
    GArray *spans; /* of struct span: one, or a table's titles and then its cells row by row */
    int columns;
    unsigned long left_aligned; /* bit c: column c */
};

struct document {
    char *title;
    GPtrArray *blocks; /* of struct block */
};

struct document document_create(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Fits SCOPED. */
void document_free(struct document *document);

void document_heading(struct document *document, const char *format, ...) G_GNUC_PRINTF(2, 3);
void document_paragraph(struct document *document, enum tone tone, const char *format, ...)
    G_GNUC_PRINTF(3, 4);

/* Lines to be shown as they are, such as a command. */
void document_code(struct document *document, const char *text);

/* Markup that only HTML shows. The caller has escaped any text in it. */
void document_figure(struct document *document, const char *markup);

/* A new table. Add all its columns, then its cells row by row. */
struct block *document_table(struct document *document);
enum alignment { ALIGN_RIGHT, ALIGN_LEFT };
void table_column(struct block *table, enum alignment alignment, const char *title);
void table_cell(struct block *table, enum tone tone, const char *format, ...) G_GNUC_PRINTF(3, 4);

static inline const struct span *block_span(const struct block *block, unsigned index)
{
    return &g_array_index(block->spans, struct span, index);
}

/* Free each with g_free. */
char *document_as_text(const struct document *document);
char *document_as_markdown(const struct document *document);
char *document_as_html(const struct document *document);

/* text_lines with plain newlines, for a format that quotes them. Free it with g_free. */
char *printable(const char *text);
