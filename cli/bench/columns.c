#include "cli/bench/columns.h"

#include "cli/report/words.h"

static bool has_value(const struct column *column, const json_t *row)
{
    const json_t *value = json_object_get(row, column->key);
    if (column->kind == COLUMN_NUMBER)
        return json_number_value(value) > 0;
    return value && !json_is_null(value) && !json_is_false(value);
}

static bool is_used(const struct column *column, const json_t *rows)
{
    for (size_t i = 0; i < json_array_size(rows); i++) {
        if (has_value(column, json_array_get(rows, i)))
            return true;
    }
    return false;
}

static void add_cell(struct block *table, const struct column *column, const json_t *row)
{
    const char *text = text_at(row, column->key);
    double number = json_number_value(json_object_get(row, column->key));
    bool is_bad = g_str_equal(text, "slower") || g_str_equal(text, "wrong");
    if (!has_value(column, row))
        table_cell(table, TONE_QUIET, "-");
    else if (column->kind == COLUMN_TEXT)
        table_cell(table, is_bad ? TONE_FAIL : TONE_PLAIN, "%s", text);
    else if (column->kind == COLUMN_SHAPE)
        table_cell(table, TONE_PLAIN, "%s", words_shape(json_object_get(row, column->key)).text);
    else if (column->kind == COLUMN_NUMBER)
        table_cell(table, TONE_PLAIN, "%s",
                   words_number(column->unit ? number / column->unit : number).text);
    else if (column->kind == COLUMN_PERCENT)
        table_cell(table, TONE_PLAIN, "%.*f %%", number < 0.0995, 100 * number);
    else
        table_cell(table, TONE_PLAIN, "yes");
}

void columns_tabulate(struct document *document, const struct column *columns, const json_t *rows)
{
    if (json_array_size(rows) == 0)
        return;
    struct block *table = document_table(document);
    g_autoptr(GPtrArray) used = g_ptr_array_new();
    for (const struct column *column = columns; column->key; column++) {
        if (!is_used(column, rows))
            continue;
        g_ptr_array_add(used, (void *)column);
        table_column(table, column->kind == COLUMN_TEXT ? ALIGN_LEFT : ALIGN_RIGHT, column->title);
    }
    for (size_t i = 0; i < json_array_size(rows); i++) {
        for (unsigned c = 0; c < used->len; c++)
            add_cell(table, used->pdata[c], json_array_get(rows, i));
    }
}
