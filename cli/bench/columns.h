/* Tables whose rows are JSON objects. */
#pragma once

#include <jansson.h>

#include "cli/report/document.h"

struct column {
    const char *title, *key;
    enum {
        COLUMN_TEXT,
        COLUMN_SHAPE,
        COLUMN_NUMBER, /* positive; anything else counts as absent */
        COLUMN_PERCENT,
        COLUMN_FLAG,
    } kind;
    double unit; /* of a number; 0 for 1 */
};

/* Adds a table of an array of objects, unless that is empty. `columns` ends with a zeroed entry;
 * those that no row has a value for are left out. */
void columns_tabulate(struct document *document, const struct column *columns, const json_t *rows);
