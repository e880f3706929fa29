/* One way to read every supported format: a list of named arrays, any slab of which can be read
 * without the rest. The fields of a state are arrays of shape (nz, ny, nx) named by field_name. */
#pragma once

#include "core/io/array.h"

/* The name of an array in a format that has no names. */
#define UNNAMED_ARRAY "array"

struct reader;

struct reader_ops {
    /* In the array's own precision. */
    struct error *(*read)(const struct reader *reader, const struct array *array,
                          const struct slab *slab, void *values);
    void (*free_detail)(void *detail);   /* of an array */
    void (*free_context)(void *context); /* may be NULL */
};

struct reader {
    char *path;
    const char *format;  /* for people, such as "NumPy" */
    GPtrArray *arrays;   /* of struct array *, in the file's order */
    GHashTable *by_name; /* the same */
    GPtrArray *texts;    /* names of entries that hold text, which are not among the arrays */
    const struct reader_ops *ops;
    void *context;
};

/* Finds the format by content. `cells` is the grid for formats that do not record theirs, and zero
 * if it is not known; formats that do record it ignore `cells`. */
MUST_USE struct error *reader_open(const char *path, struct int3 cells, struct reader **reader);

/* Closes `*reader`, if any, and sets it to NULL; fits SCOPED. */
void reader_close(struct reader **reader);

/* NULL if there is none of that name. */
const struct array *reader_find(const struct reader *reader, const char *name);

/* Fills `values` with `slab`, which lies within the array, dense and rounded to `precision`. */
MUST_USE struct error *reader_read(const struct reader *reader, const struct array *array,
                                   const struct slab *slab, enum precision precision, void *values);

/* For formats: adds a copy of `array`. The reader takes over its name and detail, even when it
 * refuses a name that it already has. */
MUST_USE struct error *reader_add(struct reader *reader, struct array array);

/* For formats: how many fields an array stacks along its first axis, or 0 if it is one field. */
int reader_stacked_fields(const struct slab *shape);

/* For formats: the name of one of `count` stacked fields. Free it with g_free. */
char *reader_stacked_name(int index, int count);

/* For formats: the field_name for another solver's name of a field, such as "ux" for "UUX". Any
 * other name comes back in lower case. Free it with g_free. */
char *reader_field_name(const char *foreign);

/* For formats: the inverse of field_name, and FIELD_COUNT for any other name. */
enum field reader_field_index(const char *name);
