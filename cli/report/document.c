#include "cli/report/document.h"

#include "core/base/text.h"

char *printable(const char *text)
{
    return text_lines(text, "\n");
}

static void span_clear(void *span)
{
    g_free(((struct span *)span)->text);
}

static void block_free(void *block)
{
    g_array_unref(((struct block *)block)->spans);
    g_free(block);
}

static struct block *add_block(struct document *document, int kind)
{
    struct block *block = g_new0(struct block, 1);
    block->kind = kind;
    block->spans = g_array_new(false, false, sizeof(struct span));
    g_array_set_clear_func(block->spans, span_clear);
    g_ptr_array_add(document->blocks, block);
    return block;
}

static void add_span(struct block *block, enum tone tone, const char *text)
{
    bool has_lines = block->kind == BLOCK_CODE || block->kind == BLOCK_FIGURE;
    struct span span = {has_lines ? printable(text) : text_line(text), tone};
    g_array_append_val(block->spans, span);
}

/* Declares `text` as the calling function's formatted arguments. */
#define FORMAT_ARGUMENTS(format)                                                                   \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    g_autofree char *text = g_strdup_vprintf(format, arguments);                                   \
    va_end(arguments)

struct document document_create(const char *format, ...)
{
    FORMAT_ARGUMENTS(format);
    return (struct document){text_line(text), g_ptr_array_new_with_free_func(block_free)};
}

void document_free(struct document *document)
{
    g_clear_pointer(&document->title, g_free);
    g_clear_pointer(&document->blocks, g_ptr_array_unref);
}

void document_heading(struct document *document, const char *format, ...)
{
    FORMAT_ARGUMENTS(format);
    add_span(add_block(document, BLOCK_HEADING), TONE_PLAIN, text);
}

void document_paragraph(struct document *document, enum tone tone, const char *format, ...)
{
    FORMAT_ARGUMENTS(format);
    add_span(add_block(document, BLOCK_PARAGRAPH), tone, text);
}

void document_code(struct document *document, const char *text)
{
    add_span(add_block(document, BLOCK_CODE), TONE_PLAIN, text);
}

void document_figure(struct document *document, const char *markup)
{
    add_span(add_block(document, BLOCK_FIGURE), TONE_PLAIN, markup);
}

struct block *document_table(struct document *document)
{
    return add_block(document, BLOCK_TABLE);
}

void table_column(struct block *table, enum alignment alignment, const char *title)
{
    table->left_aligned |= (unsigned long)(alignment == ALIGN_LEFT) << table->columns++;
    add_span(table, TONE_PLAIN, title);
}

void table_cell(struct block *table, enum tone tone, const char *format, ...)
{
    FORMAT_ARGUMENTS(format);
    add_span(table, tone, text);
}
