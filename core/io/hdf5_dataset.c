#include "core/io/hdf5_dataset.h"

#include <math.h>
#include <string.h>

enum { MAX_SEQUENCES = 1 << 22 };

/* One column of a box of a dataset, in memory of its own. */
struct elements {
    const struct column *column;
    struct dense dense;
};

static struct slab joined(struct slab outer, const struct slab *inner)
{
    for (int axis = 0; axis < inner->rank; axis++)
        outer.count[outer.rank++] = inner->count[axis];
    return outer;
}

static void elements_free(struct elements *elements)
{
    const struct dense *dense = &elements->dense;
    for (int64_t i = 0; dense->memory && elements->column->ragged && i < slab_values(&dense->box);
         i++)
        free(((hvl_t *)dense->memory)[i].p);
    g_free(dense->memory);
}

static struct error *elements_read(const struct storage *storage, const struct column *column,
                                   struct slab box, struct elements *elements)
{
    *elements =
        (struct elements){column, {box, g_malloc0_n(slab_values(&box), H5Tget_size(column->type))}};
    return slab_values(&box) ? storage_read(storage, column->type, &elements->dense) : NULL;
}

/* Sequences get one more axis, as long as the longest. */
static struct error *measure_sequences(const struct storage *storage, struct column *column)
{
    if (storage->mappings)
        return error_input("it is a virtual dataset of sequences, which is not read");
    if (slab_values(&storage->shape) > MAX_SEQUENCES)
        return error_input("it has more than %d sequences of variable length", MAX_SEQUENCES);
    SCOPED(elements_free) struct elements all = {0};
    TRY(elements_read(storage, column, storage->shape, &all));
    const hvl_t *sequences = all.dense.memory;
    column->inner = (struct slab){.rank = 1};
    for (int64_t i = 0; sequences && i < slab_values(&storage->shape); i++)
        column->inner.count[0] = MAX(column->inner.count[0], (int64_t)sequences[i].len);
    return NULL;
}

static struct error *fit_column(const struct storage *storage, struct column *column)
{
    struct slab outer = storage->shape;
    if (outer.rank + column->inner.rank + column->ragged > MAX_RANK)
        return error_input("it has more than %d axes", MAX_RANK);
    struct slab shape = joined(outer, &column->inner);
    if (!slab_is_countable(&shape))
        return error_input("it claims more than 2^56 values");
    return column->ragged ? measure_sequences(storage, column) : NULL;
}

struct error *hdf5_dataset_columns(const struct storage *storage, GPtrArray **columns)
{
    HDF5_HANDLE dataset = H5I_INVALID_HID;
    TRY(storage_open(storage, &dataset));
    TRY(columns_of(storage->place.file->path, dataset, columns));
    hdf5_release(&dataset);
    for (unsigned i = 0; i < (*columns)->len; i++) {
        struct column *column = (*columns)->pdata[i];
        struct error *error = column->type < 0 ? NULL : fit_column(storage, column);
        if (error)
            column_refuse(column, error);
    }
    return NULL;
}

struct array hdf5_dataset_array(const struct storage *storage, const struct column *column)
{
    struct dataset_view view = {storage, column, .layer = -1};
    struct slab outer = storage->shape;
    struct array array = {
        .shape = joined(outer, &column->inner),
        .precision = column->packing.precision,
        .has_gaps = column->packing.mark_count > 0 || column->ragged,
        .valid = column->packing.valid,
        .origins = storage->origins,
        .detail = g_memdup2(&view, sizeof view),
    };
    for (int axis = 0; axis < array.shape.rank; axis++)
        array.grain[axis] = axis < outer.rank ? storage->chunk[axis] : array.shape.count[axis];
    array.work = MAX(storage->work, (double)slab_values(&array.shape));
    if (array.shape.rank == 0)
        array.shape = (struct slab){1, .count = {1}};
    return array;
}

struct array hdf5_dataset_layer(const struct array *array, int layer)
{
    struct dataset_view *view = g_memdup2(array->detail, sizeof *view);
    view->layer = layer;
    struct array part = *array;
    part.name = part.stored_name = NULL;
    part.detail = view;
    part.work /= (double)array->shape.count[0];
    part.shape = (struct slab){.rank = array->shape.rank - 1};
    memcpy(part.shape.count, array->shape.count + 1, part.shape.rank * sizeof(int64_t));
    memcpy(part.grain, array->grain + 1, part.shape.rank * sizeof(int64_t));
    return part;
}

static long double load(const void *number, enum number_form form)
{
    union {
        float single;
        double real;
        int64_t whole;
        uint64_t natural;
    } as;
    memcpy(&as, number, form == FORM_FLOAT ? sizeof as.single : sizeof as.real);
    if (form == FORM_FLOAT || form == FORM_DOUBLE)
        return form == FORM_FLOAT ? as.single : as.real;
    return form == FORM_SIGNED ? (long double)as.whole : (long double)as.natural;
}

static void store(const struct column *column, double value, void *values, int64_t index)
{
    if (column->form == FORM_FLOAT)
        ((float *)values)[index] = (float)value;
    else
        ((double *)values)[index] = value;
}

/* Sets value `index` from a stored number. */
static struct error *decode(const struct column *column, const void *number, void *values,
                            int64_t index)
{
    long double stored = load(number, column->form);
    double value = packing_unpack(&column->packing, stored);
    bool whole = column->form == FORM_SIGNED || column->form == FORM_UNSIGNED;
    bool too_large = fabsl(stored) >= 0x1p53L || (stored < 0 && column->packing.wrap > 0x1p53L);
    if (whole && too_large && !array_is_missing(value))
        return error_input("it holds integers of 2^53 or more, which cannot be read exactly");
    store(column, value, values, index);
    return NULL;
}

static struct error *read_in_place(const struct dataset_view *view, struct slab box, void *values)
{
    const struct column *column = view->column;
    TRY(storage_read(view->storage, column->type, &(struct dense){box, values}));
    if ((column->form == FORM_FLOAT || column->form == FORM_DOUBLE) &&
        !packing_applies(&column->packing))
        return NULL;
    size_t size = precision_bytes(column->packing.precision);
    for (int64_t i = 0, count = slab_values(&box) * slab_values(&column->inner); i < count; i++)
        TRY(decode(column, (char *)values + i * size, values, i));
    return NULL;
}

/* Takes the slab `within` out of each element. */
static struct error *read_and_pick(const struct dataset_view *view, struct slab box,
                                   const struct slab *within, void *values)
{
    const struct column *column = view->column;
    SCOPED(elements_free) struct elements elements = {0};
    TRY(elements_read(view->storage, column, box, &elements));
    size_t size = precision_bytes(column->packing.precision), stride = H5Tget_size(column->type);
    int64_t picked = slab_values(within), position[MAX_RANK];
    for (int64_t i = 0, count = slab_values(&box); i < count; i++) {
        char *element = (char *)elements.dense.memory + i * stride;
        hvl_t numbers = column->ragged ? *(hvl_t *)element : (hvl_t){stride / size, element};
        for (int64_t j = 0; j < picked; j++) {
            slab_position(within, j, position);
            size_t at = (size_t)slab_index(&column->inner, position);
            if (at < numbers.len)
                TRY(decode(column, (char *)numbers.p + at * size, values, i * picked + j));
            else
                store(column, array_missing(), values, i * picked + j);
        }
    }
    return NULL;
}

static struct error *read_view(const struct dataset_view *view, const struct slab *slab,
                               void *values)
{
    const struct slab *inner = &view->column->inner;
    struct slab box = {.rank = view->storage->shape.rank}, within = {.rank = inner->rank};
    for (int axis = 0, first = view->layer >= 0; axis < box.rank + within.rank; axis++) {
        struct slab *part = axis < box.rank ? &box : &within;
        int own = axis < box.rank ? axis : axis - box.rank;
        part->start[own] = axis < first ? view->layer : slab->start[axis - first] + view->halo;
        part->count[own] = axis < first ? 1 : slab->count[axis - first];
    }
    if (view->column->ragged || !slab_same_counts(&within, inner))
        return read_and_pick(view, box, &within, values);
    return read_in_place(view, box, values);
}

struct error *hdf5_dataset_read(const char *path, const struct array *array,
                                const struct slab *slab, void *values)
{
    return reader_blame(path, array_stored_name(array), read_view(array->detail, slab, values));
}
