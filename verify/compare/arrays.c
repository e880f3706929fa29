#include "verify/compare/arrays.h"

#include <math.h>

enum { BLOCK_VALUES = 1 << 20, MAX_BLOCK_VALUES = 1 << 22 };

/* One block of both arrays. */
struct block {
    struct slab slab;
    enum precision stored; /* the finer of the two, which holds both exactly */
    void *model, *candidate;
    const struct array *model_array, *candidate_array;
};

static void block_free(struct block *block)
{
    g_free(block->model);
    g_free(block->candidate);
}

/* Starts from what is cheap to read in both files, and grows from the last axis on. */
static struct slab block_shape(const struct array *a, const struct array *b)
{
    struct slab block = a->shape;
    for (int axis = 0; axis < block.rank; axis++)
        block.count[axis] = CLAMP(MAX(a->grain[axis], b->grain[axis]), 1, a->shape.count[axis]);
    for (int axis = 0; axis < block.rank; axis++) {
        while (block.count[axis] > 1 && slab_values(&block) > MAX_BLOCK_VALUES)
            block.count[axis] /= 2;
    }
    for (int axis = block.rank - 1; axis >= 0; axis--) {
        int64_t times = MAX(BLOCK_VALUES / slab_values(&block), 1);
        block.count[axis] = MIN(block.count[axis] * times, a->shape.count[axis]);
    }
    return block;
}

/* Moves `block` on by its own size, and says whether it still starts within `shape`. */
static bool advance(struct slab *block, const struct slab *shape)
{
    for (int axis = block->rank - 1; axis >= 0; axis--) {
        block->start[axis] += block->count[axis];
        if (block->start[axis] < shape->count[axis])
            return true;
        block->start[axis] = 0;
    }
    return false;
}

static bool is_within(struct limits limits, struct error_place pair, double distance,
                      enum precision precision)
{
    return isfinite(pair.model) && isfinite(pair.candidate) &&
           (distance <= limits.absolute || distance / fabs(pair.model) <= limits.relative ||
            distance / ulp_unit(pair.model, precision) <= limits.ulp);
}

static bool is_missing(const struct array *array, double value)
{
    return array->has_gaps && array_is_missing(value);
}

static bool is_invalid(const struct array *array, double value)
{
    return is_missing(array, value) ||
           (array->valid.stated && (value < array->valid.low || value > array->valid.high));
}

static bool has_invalid(const struct block *block)
{
    const struct array *a = block->model_array, *b = block->candidate_array;
    if (!a->has_gaps && !a->valid.stated && !b->has_gaps && !b->valid.stated)
        return false;
    for (int64_t i = 0, count = slab_values(&block->slab); i < count; i++) {
        struct error_place pair = errors_pair(block->model, block->candidate, i, block->stored);
        if (is_invalid(a, pair.model) || is_invalid(b, pair.candidate))
            return true;
    }
    return false;
}

/* Whether the pair is to be compared. Two numbers that are both out of their valid ranges are:
 * some readers hide such numbers, but others do not. */
static bool admit(const struct block *block, struct error_place *pair, struct comparison *part)
{
    bool no_model = is_missing(block->model_array, pair->model),
         no_candidate = is_missing(block->candidate_array, pair->candidate);
    if (no_model && no_candidate) {
        part->missing_in_both++;
        return false;
    }
    bool bad_model = is_invalid(block->model_array, pair->model),
         bad_candidate = is_invalid(block->candidate_array, pair->candidate);
    if (bad_model != bad_candidate)
        *(bad_model ? &pair->model : &pair->candidate) = NAN;
    part->missing_in_one += no_model || no_candidate || bad_model != bad_candidate;
    return true;
}

static void add_pairs(const struct block *block, struct limits limits, bool add_to_all,
                      struct comparison *part)
{
    for (int64_t i = 0, count = slab_values(&block->slab); i < count; i++) {
        struct error_place pair = errors_pair(block->model, block->candidate, i, block->stored);
        if (add_to_all && !admit(block, &pair, part))
            continue;
        double distance = fabs(pair.model - pair.candidate);
        if (add_to_all)
            errors_add(&part->all, pair, distance, part->precision);
        if (!is_within(limits, pair, distance, part->precision))
            errors_add(&part->outside, pair, distance, part->precision);
    }
}

static void compare_block(const struct block *block, struct limits limits, struct comparison *part)
{
    if (block->stored != part->precision || has_invalid(block)) {
        add_pairs(block, limits, true, part);
        return;
    }
    const struct errors *all = &part->all;
    errors_add_values(&part->all, block->model, block->candidate, slab_values(&block->slab),
                      block->stored);
    if (all->not_finite > 0 || (all->max_ulp > limits.ulp && all->max_absolute > limits.absolute &&
                                all->max_relative > limits.relative))
        add_pairs(block, limits, false, part);
}

/* `part` counts its indices through `block`, and `whole` through `shape`. */
static void merge_part(struct errors *whole, struct errors *part, const struct slab *block,
                       const struct slab *shape)
{
    int64_t position[MAX_RANK];
    slab_position(block, part->worst.index, position);
    part->worst.index = slab_index(shape, position);
    errors_merge(whole, part);
}

struct error *compare_arrays(struct array_source model, struct array_source candidate,
                             struct limits limits, struct comparison *comparison)
{
    const struct slab *shape = &model.array->shape;
    bool mixed = model.array->precision != candidate.array->precision;
    *comparison =
        (struct comparison){.precision = mixed ? PRECISION_SINGLE : model.array->precision};
    if (slab_values(shape) == 0)
        return NULL;

    struct slab step = block_shape(model.array, candidate.array);
    SCOPED(block_free)
    struct block block = {
        .stored = mixed ? PRECISION_DOUBLE : comparison->precision,
        .model = g_new(double, slab_values(&step)),
        .candidate = g_new(double, slab_values(&step)),
        .model_array = model.array,
        .candidate_array = candidate.array,
    };
    do {
        block.slab = slab_intersect(&step, shape);
        TRY(reader_read(model.reader, model.array, &block.slab, block.stored, block.model));
        TRY(reader_read(candidate.reader, candidate.array, &block.slab, block.stored,
                        block.candidate));
        struct comparison part = {.precision = comparison->precision};
        compare_block(&block, limits, &part);
        merge_part(&comparison->all, &part.all, &block.slab, shape);
        merge_part(&comparison->outside, &part.outside, &block.slab, shape);
        comparison->missing_in_both += part.missing_in_both;
        comparison->missing_in_one += part.missing_in_one;
    } while (advance(&step, shape));
    return NULL;
}
