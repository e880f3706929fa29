#include "core/io/state_file.h"

#include "core/io/reader.h"

static struct error *refuse_missing(const struct reader *reader, enum field field,
                                    struct int3 cells)
{
    TRY(reader_check_whole(reader));
    const struct array *first = reader->arrays->len ? reader->arrays->pdata[0] : NULL;
    g_autofree char *shape = first ? slab_format(&first->shape) : NULL;
    g_autofree char *held = first ? g_strdup_printf("; it holds %u, the first \"%s\" of shape %s",
                                                    reader->arrays->len, first->name, shape)
                                  : g_strdup("");
    return error_input("%s: the field %s is missing. A state is an array of shape (8, %d, %d, %d), "
                       "or eight named lnrho, ux, uy, uz, ax, ay, az and ss%s",
                       reader->path, field_name(field), cells.z, cells.y, cells.x, held);
}

static struct error *refuse_shape(const struct reader *reader, const struct array *array,
                                  struct int3 cells)
{
    const int64_t *count = array->shape.count;
    g_autofree char *shape = slab_format(&array->shape);
    if (array->shape.rank != 3)
        return error_input("%s: %s has shape %s, and a field of %dx%dx%d cells has (%d, %d, %d)",
                           reader->path, array->name, shape, INT3_PARTS(cells), cells.z, cells.y,
                           cells.x);
    bool reversed = count[0] == cells.x && count[1] == cells.y && count[2] == cells.z;
    return error_input("%s: its grid has %" G_GINT64_FORMAT "x%" G_GINT64_FORMAT
                       "x%" G_GINT64_FORMAT " cells, and the case has %dx%dx%d; %s",
                       reader->path, count[2], count[1], count[0], INT3_PARTS(cells),
                       reversed ? "cells are given as x y z, but a shape is (nz, ny, nx)"
                                : "change [grid] cells or use another file");
}

static struct error *open_state(const char *path, struct int3 cells, struct reader **reader)
{
    TRY(reader_open(path, cells, reader));
    struct slab grid = slab_of_box(box_of_size(cells));
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        const struct array *array = reader_find(*reader, field_name(field));
        if (!array)
            return refuse_missing(*reader, field, cells);
        if (!slab_same_counts(&array->shape, &grid))
            return refuse_shape(*reader, array, cells);
    }
    return NULL;
}

static struct error *read_field(const struct reader *reader, enum field field, struct state *state)
{
    const struct array *array = reader_find(reader, field_name(field));
    struct slab slab = slab_of_box(state->box);
    void *values = state_address(state, field, state->box.low);
    TRY(reader_read(reader, array, &slab, state->precision, values));
    for (int64_t i = 0, count = array->has_gaps ? slab_values(&slab) : 0; i < count; i++) {
        if (!array_is_missing(state->precision == PRECISION_DOUBLE ? ((double *)values)[i]
                                                                   : ((float *)values)[i]))
            continue;
        struct int3 cell = box_cell(state->box, i);
        return error_input("%s: %s is marked as missing in cell (%d, %d, %d), and a state needs "
                           "every value",
                           reader->path, array->name, INT3_PARTS(cell));
    }
    return NULL;
}

struct error *state_file_read(const char *path, struct int3 cells, struct state *state)
{
    g_assert(box_cells(box_intersect(state->box, box_of_size(cells))) == box_cells(state->box));
    SCOPED(reader_close) struct reader *reader = NULL;
    TRY(open_state(path, cells, &reader));
    for (enum field field = 0; field < FIELD_COUNT; field++)
        TRY(read_field(reader, field, state));
    return NULL;
}

struct error *state_file_precision(const char *path, struct int3 cells, enum precision *precision)
{
    SCOPED(reader_close) struct reader *reader = NULL;
    TRY(open_state(path, cells, &reader));
    *precision = PRECISION_DOUBLE;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        if (reader_find(reader, field_name(field))->precision == PRECISION_SINGLE)
            *precision = PRECISION_SINGLE;
    }
    return NULL;
}
