/* One way to read every supported format: a list of named arrays, any slab of which can be read
 * without the rest. The fields of a state are arrays of shape (nz, ny, nx) named by field_name. */
#pragma once

#include "core/io/array.h"

/* The name of an array in a format that has no names. */
#define UNNAMED_ARRAY "array"

enum omission_kind {
    OMITTED_TEXT,
    OMITTED_REFERENCES,
    OMITTED_DANGLING_LINK,
    OMITTED_DIMENSION,  /* NetCDF's stand-in for an axis without coordinates */
    OMITTED_AUXILIARY,  /* no part of the state, in a format that says what is */
    OMITTED_UNREADABLE, /* may hold numbers, so whoever needs them must refuse the file */
};

/* An entry of a file that is not among its arrays. */
struct omission {
    char *name;
    enum omission_kind kind;
    char *cause; /* of OMITTED_UNREADABLE, else NULL */
};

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
    struct array *stack; /* a named array whose layers are among the arrays, or NULL */
    GArray *omissions;   /* of struct omission */
    GHashTable *files;   /* the set of all paths that it reads, side files included */
    bool unnamed;        /* the format has no names for its arrays */
    bool has_attributes;
    double stored_bytes; /* in the file and its side files, if any array has `work` */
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

/* Lists the stack as the one array that it is, in place of its layers. */
void reader_unstack(struct reader *reader);

/* The error for an omission of kind OMITTED_UNREADABLE. */
MUST_USE struct error *reader_refuse(const struct reader *reader, const struct omission *omission);

/* That error for the first such omission, or NULL if there is none. */
MUST_USE struct error *reader_check_whole(const struct reader *reader);

/* For formats: starts the message with "PATH: NAME: ", and names the path once. NULL stays NULL. */
MUST_USE struct error *reader_blame(const char *path, const char *name, struct error *error);

/* For formats: adds an omission, with copies of the texts. */
void reader_omit(struct reader *reader, const char *name, enum omission_kind kind,
                 const char *cause);

/* For formats: adds a copy of `array`. The reader takes over its names and detail, even when it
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
