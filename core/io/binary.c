#include "core/io/binary.h"

#include <math.h>
#include <string.h>

#include "core/base/hash.h"
#include "core/io/input.h"

enum {
    WINDOW_BYTES = 1 << 18,
    /* Reading across a gap this small is cheaper than another system call. */
    SMALL_GAP_BYTES = 4096,
};

struct axis {
    int64_t count;
    int64_t from, to; /* strides in the file and in memory, in bytes */
    int64_t span;     /* of this axis and the faster ones in the file */
    bool dense;       /* the span has only small gaps */
};

/* The copying of one slab out of one piece. */
struct transfer {
    struct input input;
    struct encoding encoding;
    enum precision precision;
    int rank;
    struct axis axes[MAX_RANK]; /* the file's fastest first */
    char *window;
    int64_t window_start, window_end;
};

double binary_decode(const void *bytes, struct encoding encoding)
{
    int unused = 64 - 8 * encoding.bytes;
    uint64_t stored = 0;
    if (encoding.bytes == 8)
        memcpy(&stored, bytes, 8);
    else
        memcpy(&stored, bytes, (size_t)encoding.bytes);
    union {
        uint64_t bits;
        double value;
    } wide = {encoding.big_endian ? GUINT64_FROM_BE(stored) >> unused : GUINT64_FROM_LE(stored)};
    union {
        uint32_t bits;
        float value;
    } narrow = {(uint32_t)wide.bits};
    if (encoding.kind == 'f')
        return encoding.bytes == 8 ? wide.value : narrow.value;
    return encoding.kind == 'u' ? (double)wide.bits
                                : (double)((int64_t)(wide.bits << unused) >> unused);
}

static struct error *convert(const struct transfer *transfer, const char *from, int64_t count,
                             char *to)
{
    const struct axis *axis = &transfer->axes[0];
    struct encoding encoding = transfer->encoding;
    int64_t size = (int64_t)precision_bytes(transfer->precision);
    if (encoding.kind == 'f' && encoding.big_endian == (G_BYTE_ORDER == G_BIG_ENDIAN) &&
        encoding.bytes == size && axis->from == size && axis->to == size) {
        memcpy(to, from, (size_t)(count * size));
        return NULL;
    }
    for (int64_t i = 0; i < count; i++, from += axis->from, to += axis->to) {
        double value = binary_decode(from, encoding);
        if (encoding.kind != 'f' && fabs(value) >= 0x1p53)
            return error_input("%s: holds integers of 2^53 or more, which cannot be read exactly",
                               transfer->input.path);
        if (transfer->precision == PRECISION_DOUBLE)
            *(double *)to = value;
        else
            *(float *)to = (float)value;
    }
    return NULL;
}

/* `reach` is the offset up to which it pays to read ahead. */
static struct error *copy_row(struct transfer *transfer, int64_t offset, int64_t reach, char *to)
{
    const struct axis *axis = &transfer->axes[0];
    int bytes = transfer->encoding.bytes;
    for (int64_t left = axis->count; left > 0;) {
        if (offset < transfer->window_start || offset + bytes > transfer->window_end) {
            int64_t length = CLAMP(reach - offset, bytes, WINDOW_BYTES);
            TRY(input_read(&transfer->input, offset, (size_t)length, transfer->window));
            transfer->window_start = offset;
            transfer->window_end = offset + length;
        }
        int64_t count = MIN(left, (transfer->window_end - offset - bytes) / axis->from + 1);
        TRY(convert(transfer, transfer->window + (offset - transfer->window_start), count, to));
        offset += count * axis->from;
        to += count * axis->to;
        left -= count;
    }
    return NULL;
}

static struct error *copy_axis(struct transfer *transfer, int level, int64_t offset, int64_t reach,
                               char *to)
{
    const struct axis *axis = &transfer->axes[level];
    if (axis->dense)
        reach = MAX(reach, offset + axis->span);
    if (level == 0)
        return copy_row(transfer, offset, reach, to);
    for (int64_t i = 0; i < axis->count; i++)
        TRY(copy_axis(transfer, level - 1, offset + i * axis->from, reach, to + i * axis->to));
    return NULL;
}

static int by_file_stride(const void *a, const void *b)
{
    const struct axis *left = a, *right = b;
    return (left->from > right->from) - (left->from < right->from);
}

static void order_axes(struct transfer *transfer)
{
    qsort(transfer->axes, (size_t)transfer->rank, sizeof *transfer->axes, by_file_stride);
    int64_t span = transfer->encoding.bytes;
    bool dense = true;
    for (struct axis *axis = transfer->axes; axis < transfer->axes + transfer->rank; axis++) {
        dense &= axis->count == 1 || axis->from - span <= SMALL_GAP_BYTES;
        span += (axis->count - 1) * axis->from;
        axis->span = span;
        axis->dense = dense;
    }
}

static void transfer_clear(struct transfer *transfer)
{
    input_close(&transfer->input);
    g_free(transfer->window);
}

static struct error *read_piece(const struct piece *piece, const struct slab *slab,
                                enum precision precision, char *values)
{
    struct slab shared = slab_intersect(&piece->slab, slab);
    if (slab_values(&shared) == 0)
        return NULL;
    SCOPED(transfer_clear)
    struct transfer transfer = {
        .encoding = piece->encoding,
        .precision = precision,
        .rank = slab->rank,
        .window = g_malloc(WINDOW_BYTES),
    };
    int64_t offset = piece->offset, stride = (int64_t)precision_bytes(precision);
    for (int axis = slab->rank - 1; axis >= 0; axis--) {
        transfer.axes[axis] =
            (struct axis){.count = shared.count[axis], .from = piece->stride[axis], .to = stride};
        offset += (shared.start[axis] - piece->slab.start[axis]) * piece->stride[axis];
        values += (shared.start[axis] - slab->start[axis]) * stride;
        stride *= slab->count[axis];
    }
    order_axes(&transfer);
    TRY(input_open(piece->path, &transfer.input));
    return copy_axis(&transfer, transfer.rank - 1, offset, 0, values);
}

static struct error *read_pieces(const struct reader *reader, const struct array *array,
                                 const struct slab *slab, void *values)
{
    (void)reader;
    const GArray *pieces = array->detail;
    for (unsigned i = 0; i < pieces->len; i++)
        TRY(read_piece(&g_array_index(pieces, struct piece, i), slab, array->precision, values));
    return NULL;
}

static void free_pieces(void *detail)
{
    GArray *pieces = detail;
    for (unsigned i = 0; i < pieces->len; i++)
        g_free((char *)g_array_index(pieces, struct piece, i).path);
    g_array_unref(pieces);
}

const struct reader_ops BINARY_OPS = {.read = read_pieces, .free_detail = free_pieces};

struct piece binary_piece(const char *path, struct encoding encoding, int64_t offset,
                          struct box box, struct int3 halo)
{
    struct box stored = {int3_sub(box.low, halo), int3_add(box.high, halo)};
    int64_t size = encoding.bytes, row = size * box_size(stored).x;
    return (struct piece){path,
                          encoding,
                          slab_of_box(box),
                          offset + size * box_index(stored, box.low),
                          {row * box_size(stored).y, row, size}};
}

struct error *binary_add(struct reader *reader, const char *name, const struct piece *piece)
{
    const struct slab *slab = &piece->slab;
    bool single = piece->encoding.kind == 'f' && piece->encoding.bytes == 4;
    if (!reader_find(reader, name)) {
        struct array fresh = {.name = g_strdup(name),
                              .shape = {.rank = slab->rank},
                              .precision = single ? PRECISION_SINGLE : PRECISION_DOUBLE,
                              .detail = g_array_new(false, false, sizeof *piece)};
        if (piece->stride[0] < piece->stride[slab->rank - 1])
            fresh.grain[0] = SMALL_GAP_BYTES / piece->encoding.bytes;
        TRY(reader_add(reader, fresh));
    }
    struct array *array = g_hash_table_lookup(reader->by_name, name);
    if (single != (array->precision == PRECISION_SINGLE))
        return error_input(
            "%s: cut off, or from another run: the other parts of %s have another precision",
            piece->path, name);
    for (int axis = 0; axis < slab->rank; axis++)
        array->shape.count[axis] =
            MAX(array->shape.count[axis], slab->start[axis] + slab->count[axis]);
    struct piece copy = *piece;
    copy.path = g_strdup(piece->path);
    g_array_append_val(array->detail, copy);
    return NULL;
}

struct error *binary_add_stack(struct reader *reader, const char *name, const struct piece *piece)
{
    int fields = reader_stacked_fields(&piece->slab);
    if (fields == 0)
        return binary_add(reader, name, piece);
    struct piece layer = {piece->path, piece->encoding, .slab = {.rank = 3}};
    memcpy(layer.slab.count, piece->slab.count + 1, 3 * sizeof *layer.slab.count);
    memcpy(layer.stride, piece->stride + 1, 3 * sizeof *layer.stride);
    for (int field = 0; field < fields; field++) {
        g_autofree char *layer_name = reader_stacked_name(field, fields);
        layer.offset = piece->offset + field * piece->stride[0];
        TRY(binary_add(reader, layer_name, &layer));
    }
    return NULL;
}

/* The sum over the slab's cells of a pseudo-random weight that factors by axis and telescopes along
 * each. Pieces that tile an array add up to its weight; others do so only by a 2^-60 chance. */
static uint64_t slab_weight(const struct slab *slab)
{
    uint64_t weight = 1;
    for (int axis = 0; axis < slab->rank; axis++) {
        uint64_t start = (uint64_t)slab->start[axis], end = start + (uint64_t)slab->count[axis];
        weight *= hash_sequence(axis, end) - hash_sequence(axis, start);
    }
    return weight;
}

struct error *binary_check_cover(const struct reader *reader)
{
    for (unsigned i = 0; i < reader->arrays->len; i++) {
        const struct array *array = reader->arrays->pdata[i];
        const GArray *pieces = array->detail;
        uint64_t weight = 0;
        for (unsigned j = 0; j < pieces->len; j++)
            weight += slab_weight(&g_array_index(pieces, struct piece, j).slab);
        if (weight != slab_weight(&array->shape))
            return error_input("%s: the %u parts of %s leave a gap or overlap; a file is missing, "
                               "or is left from another run",
                               reader->path, pieces->len, array->name);
    }
    return NULL;
}
