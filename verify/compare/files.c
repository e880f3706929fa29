#include "verify/compare/files.h"

#include <string.h>

#include "core/base/suggest.h"
#include "core/case/parse.h"
#include "core/io/input.h"

/* A few bytes of HDF5 can declare more values than could be read in a year. */
static const double FREE_WORK = 0x1p30, WORK_PER_BYTE = 1024;

/* A comparison is mostly the empty bins of its histograms, and a file may have a million arrays. So
 * only its words that are not zero are kept. */
struct word {
    size_t offset;
    uint64_t bits;
};

static GArray *keep_comparison(const struct comparison *comparison)
{
    G_STATIC_ASSERT(sizeof *comparison % sizeof(uint64_t) == 0);
    GArray *words = g_array_new(false, false, sizeof(struct word));
    for (struct word word = {0}; word.offset < sizeof *comparison;
         word.offset += sizeof word.bits) {
        memcpy(&word.bits, (const char *)comparison + word.offset, sizeof word.bits);
        if (word.bits)
            g_array_append_val(words, word);
    }
    return words;
}

void diff_comparison(const struct array_pair *pair, struct comparison *comparison)
{
    *comparison = (struct comparison){0};
    for (unsigned i = 0; i < pair->outcome->len; i++) {
        const struct word *word = &g_array_index(pair->outcome, struct word, i);
        memcpy((char *)comparison + word->offset, &word->bits, sizeof word->bits);
    }
}

static void pair_clear(void *element)
{
    g_clear_pointer(&((struct array_pair *)element)->outcome, g_array_unref);
}

void diff_free(struct diff *diff)
{
    g_clear_pointer(&diff->compared, g_array_unref);
    g_clear_pointer(&diff->unmatched, g_array_unref);
    reader_close(&diff->model);
    reader_close(&diff->candidate);
}

/* The size of the reader's first grid, else zero. */
static struct int3 grid_of(const struct reader *reader)
{
    for (unsigned i = 0; reader && i < reader->arrays->len; i++) {
        const struct slab *shape = &((struct array *)reader->arrays->pdata[i])->shape;
        if (shape->rank == 3 &&
            MAX(shape->count[0], MAX(shape->count[1], shape->count[2])) <= MAX_AXIS_CELLS)
            return slab_box(shape).high;
    }
    return int3_all(0);
}

static struct error *open_files(const struct diff_options *options, struct diff *diff)
{
    bool stated = int3_product(options->cells) > 0;
    SCOPED(error_clear)
    struct error *first_try = reader_open(options->model, options->cells, &diff->model);
    struct error *error = reader_open(
        options->candidate, stated ? options->cells : grid_of(diff->model), &diff->candidate);
    /* An array that cannot be read may be why the other file has no grid. */
    if (error && !first_try && !stated && int3_product(grid_of(diff->model)) == 0)
        return error_first(reader_check_whole(diff->model), error);
    if (!first_try)
        return error;
    if (error || stated)
        return error_first(g_steal_pointer(&first_try), error);
    return reader_open(options->model, grid_of(diff->candidate), &diff->model);
}

/* Whether `name` is `whole`, or is in that group or record. */
static bool is_part(const char *name, const char *whole)
{
    whole += strspn(whole, "/");
    size_t length = strlen(whole);
    if (length == 0 || strncmp(name, whole, length) != 0)
        return false;
    return whole[length - 1] == '/' || strchr("/.", name[length]);
}

/* An array of the very name hides those that only start with it, as "t" does "t.old". */
static bool chooses(const struct reader *reader, const char *choice, const struct array *array)
{
    if (reader_find(reader, choice))
        return g_str_equal(array->name, choice);
    return is_part(array->name, choice) || is_part(array_stored_name(array), choice);
}

static bool is_chosen(const char *const *chosen, const struct reader *reader,
                      const struct array *array)
{
    for (const char *const *choice = chosen; array && *choice; choice++) {
        if (chooses(reader, *choice, array))
            return true;
    }
    return !*chosen;
}

static bool offers(const struct reader *reader, const char *choice)
{
    for (unsigned i = 0; i < reader->arrays->len; i++) {
        if (chooses(reader, choice, reader->arrays->pdata[i]))
            return true;
    }
    return false;
}

static const struct omission *omission_of(const struct reader *reader, const char *choice,
                                          bool unreadable)
{
    for (unsigned i = 0; i < reader->omissions->len && !reader_find(reader, choice); i++) {
        const struct omission *omission = &g_array_index(reader->omissions, struct omission, i);
        if ((omission->kind == OMITTED_UNREADABLE) == unreadable &&
            (is_part(omission->name, choice) || is_part(choice, omission->name)))
            return omission;
    }
    return NULL;
}

static struct error *refuse_unknown(const struct diff *diff, const char *choice)
{
    if (omission_of(diff->model, choice, false) || omission_of(diff->candidate, choice, false))
        return error_input("--field %s: it is text, or otherwise not among the arrays; leave "
                           "--field out to see why",
                           choice);
    g_autofree const char **known =
        (const char **)g_hash_table_get_keys_as_array(diff->model->by_name, NULL);
    const char *near = suggest_nearest(choice, known);
    if (near)
        return error_input("--field %s: neither file has it; did you mean \"%s\"?", choice, near);
    TRY(error_at(error_first(reader_check_whole(diff->model), reader_check_whole(diff->candidate)),
                 "--field %s is not among the arrays that can be read", choice));
    return error_input("--field %s: neither file has it; leave --field out to see them all",
                       choice);
}

static struct error *check_choice(const struct diff *diff, const char *choice)
{
    const struct reader *readers[] = {diff->model, diff->candidate};
    for (int side = 0; side < 2; side++) {
        const struct omission *omission = omission_of(readers[side], choice, true);
        if (omission)
            return reader_refuse(readers[side], omission);
    }
    return offers(diff->model, choice) || offers(diff->candidate, choice)
               ? NULL
               : refuse_unknown(diff, choice);
}

static struct error *check_whole(const struct reader *reader)
{
    SCOPED(error_clear) struct error *error = reader_check_whole(reader);
    if (error && reader->arrays->len > 0)
        return error_input("%s. To compare other arrays alone, name them with --field",
                           error->message);
    return g_steal_pointer(&error);
}

static struct error *check_readable(const struct diff *diff, const char *const *chosen)
{
    for (const char *const *choice = chosen; *choice; choice++)
        TRY(check_choice(diff, *choice));
    return *chosen ? NULL : error_first(check_whole(diff->model), check_whole(diff->candidate));
}

/* Layers go by the names of fields, to meet those of a format that has no names for stacks. They
 * may not meet those of a stack with another name. */
static bool compares_whole(const struct array *stack, const struct reader *other,
                           const char *const *chosen)
{
    if (!stack)
        return false;
    if (!other->stack)
        return reader_find(other, stack->name) != NULL &&
               reader_find(other, stack->name)->shape.rank == stack->shape.rank;
    return !g_str_equal(stack->name, other->stack->name) ||
           !slab_same_counts(&stack->shape, &other->stack->shape) ||
           (*chosen && !chosen[1] && is_part(stack->name, *chosen));
}

static void add_pair(struct diff *diff, const char *const *chosen, const struct array *model,
                     const struct array *candidate)
{
    if (!is_chosen(chosen, diff->model, model) && !is_chosen(chosen, diff->candidate, candidate))
        return;
    struct array_pair pair = {.model = model, .candidate = candidate};
    bool matched = model && candidate && slab_same_counts(&model->shape, &candidate->shape);
    g_array_append_val(matched ? diff->compared : diff->unmatched, pair);
}

static bool is_unnamed(const struct reader *reader)
{
    return reader->unnamed && reader_find(reader, UNNAMED_ARRAY);
}

static void pair_arrays(struct diff *diff, const char *const *chosen)
{
    const GPtrArray *models = diff->model->arrays, *candidates = diff->candidate->arrays;
    if ((is_unnamed(diff->model) || is_unnamed(diff->candidate)) && models->len == 1 &&
        candidates->len == 1) {
        add_pair(diff, chosen, models->pdata[0], candidates->pdata[0]);
        return;
    }
    for (unsigned i = 0; i < models->len; i++) {
        const struct array *model = models->pdata[i];
        add_pair(diff, chosen, model, reader_find(diff->candidate, model->name));
    }
    for (unsigned i = 0; i < candidates->len; i++) {
        const struct array *candidate = candidates->pdata[i];
        if (!reader_find(diff->model, candidate->name))
            add_pair(diff, chosen, NULL, candidate);
    }
}

static struct error *check_work(const struct diff *diff, const struct reader *reader)
{
    const struct array *largest = NULL;
    double work = 0;
    for (unsigned i = 0; i < diff->compared->len; i++) {
        const struct array_pair *pair = &g_array_index(diff->compared, struct array_pair, i);
        const struct array *array = reader == diff->model ? pair->model : pair->candidate;
        work += array->work;
        largest = largest && largest->work >= array->work ? largest : array;
    }
    if (!largest || work <= FREE_WORK + WORK_PER_BYTE * reader->stored_bytes)
        return NULL;
    g_autofree char *shape = slab_format(&largest->shape);
    return error_input(
        "%s: %s, of shape %s, declares far more than the %.0f bytes that are stored. "
        "The limit is 2^30 values and %.0f more for each byte, where a chunk counts "
        "as at least %d values",
        reader->path, largest->name, shape, reader->stored_bytes, WORK_PER_BYTE, WORK_PER_PIECE);
}

/* An origin of both arrays; a doubtful one if there is any. */
static const struct origin *shared_origin(const struct array_pair *pair)
{
    const GPtrArray *ours = pair->model->origins, *theirs = pair->candidate->origins;
    if (!ours || !theirs || ours->len == 0)
        return NULL;
    g_autoptr(GHashTable) by_key = g_hash_table_new(g_str_hash, g_str_equal);
    for (unsigned i = 0; i < ours->len; i++)
        g_hash_table_insert(by_key, ((struct origin *)ours->pdata[i])->key, ours->pdata[i]);
    const struct origin *shared = NULL;
    for (unsigned i = 0; i < theirs->len && !(shared && shared->doubtful); i++) {
        const struct origin *other = theirs->pdata[i],
                            *own = g_hash_table_lookup(by_key, other->key);
        if (own)
            shared = own->doubtful ? own : other;
    }
    return shared;
}

static struct error *refuse_shared(const struct diff *diff, const struct array_pair *pair)
{
    return error_input("%s and %s both read %s from %s, so it would be compared with itself; give "
                       "each its own copy, beside it and under a relative name",
                       diff->model->path, diff->candidate->path, array_stored_name(pair->model),
                       pair->shared->path);
}

/* Two runs may well link to one mesh. It is another matter if they share nearly all, or if a copy
 * of a run's folder still points into the original. */
static struct error *check_shared(const struct diff *diff)
{
    enum { MAX_SHARED_PER_OWN = 10 };
    const struct array_pair *example = NULL;
    double shared = 0, own = 0;
    for (unsigned i = 0; i < diff->compared->len; i++) {
        const struct array_pair *pair = &g_array_index(diff->compared, struct array_pair, i);
        double values = (double)slab_values(&pair->model->shape);
        if (!pair->shared) {
            own += values > 1 ? values : 0;
            continue;
        }
        if (pair->shared->doubtful)
            return refuse_shared(diff, pair);
        example = pair;
        shared += values;
    }
    return example && shared > MAX_SHARED_PER_OWN * own ? refuse_shared(diff, example) : NULL;
}

static bool is_same_file(const struct diff *diff)
{
    g_autofree char *model = input_identity(diff->model->path),
                    *candidate = input_identity(diff->candidate->path);
    return g_str_equal(model, candidate);
}

static struct error *compare_pairs(struct diff *diff)
{
    int64_t values = 0;
    bool same_file = is_same_file(diff);
    for (unsigned i = 0; i < diff->compared->len; i++) {
        struct array_pair *pair = &g_array_index(diff->compared, struct array_pair, i);
        struct comparison comparison;
        TRY(compare_arrays((struct array_source){diff->model, pair->model},
                           (struct array_source){diff->candidate, pair->candidate}, diff->limits,
                           &comparison));
        pair->outcome = keep_comparison(&comparison);
        pair->shared = same_file || comparison.outside.count > 0 ? NULL : shared_origin(pair);
        values += comparison.all.count;
        diff->outside += comparison.outside.count;
        diff->not_finite += comparison.all.not_finite - comparison.missing_in_one;
        diff->missing_in_one += comparison.missing_in_one;
    }
    diff->verdict = diff->unmatched->len ? DIFF_UNMATCHED
                    : diff->outside      ? DIFF_OUTSIDE
                                         : DIFF_PASS;
    if (diff->verdict != DIFF_PASS)
        return NULL;
    if (values == 0)
        return error_input("%s and %s hold no values to compare", diff->model->path,
                           diff->candidate->path);
    return check_shared(diff);
}

struct error *diff_open(const struct diff_options *options, struct diff *diff)
{
    *diff = (struct diff){
        .limits = options->limits,
        .compared = g_array_new(false, false, sizeof(struct array_pair)),
        .unmatched = g_array_new(false, false, sizeof(struct array_pair)),
    };
    g_array_set_clear_func(diff->compared, pair_clear);
    return open_files(options, diff);
}

struct error *diff_compare(const struct diff_options *options, struct diff *diff)
{
    if (compares_whole(diff->model->stack, diff->candidate, options->chosen) ||
        compares_whole(diff->candidate->stack, diff->model, options->chosen)) {
        reader_unstack(diff->model);
        reader_unstack(diff->candidate);
    }
    TRY(check_readable(diff, options->chosen));
    pair_arrays(diff, options->chosen);
    TRY(check_work(diff, diff->model));
    TRY(check_work(diff, diff->candidate));
    return compare_pairs(diff);
}
