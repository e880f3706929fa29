#include "core/io/raw.h"

#include <math.h>

enum { SAMPLED_PAIRS = 256 };

bool raw_fits(const struct input *input, int64_t count, struct encoding *encoding)
{
    *encoding = (struct encoding){.kind = 'f', .bytes = input->size == 4 * count ? 4 : 8};
    return input->size == encoding->bytes * count;
}

/* The low half of a double is noise, which as a single is huge about one time in three. The high
 * half never is. */
struct error *raw_check_precision(const struct input *input, struct encoding encoding)
{
    if (encoding.bytes == 8)
        return NULL;
    char sample[SAMPLED_PAIRS][2][4];
    int64_t pairs = MIN(SAMPLED_PAIRS, input->size / 8), huge[2] = {0};
    TRY(input_read(input, 0, (size_t)pairs * 8, sample));
    for (int64_t i = 0; i < pairs; i++) {
        for (int half = 0; half < 2; half++)
            huge[half] += fabs(binary_decode(sample[i][half], encoding)) > 1e12;
    }
    if (huge[1] > 0 || huge[0] < MAX(pairs / 8, 4))
        return NULL;
    return error_input("%s: holds double precision for half of the cells; it is cut off, a part "
                       "is missing, or the stated grid is too large",
                       input->path);
}

struct error *raw_open(struct reader *reader, const struct input *input, struct int3 cells)
{
    static const char UNKNOWN[] = "not .npy, HDF5, the Pencil Code's or Astaroth's";
    reader->format = "raw binary";
    reader->unnamed = true;
    int64_t count = int3_product(cells);
    if (input_has(input, 0, "PK\3\4") || input_has(input, 0, "\x1f\x8b\x08"))
        return error_input("%s: an archive, such as .npz or .gz; unpack it first", input->path);
    if (input_has(input, 0, "CDF\1") || input_has(input, 0, "CDF\2") ||
        input_has(input, 0, "CDF\5"))
        return error_input("%s: classic NetCDF; convert it with nccopy -k nc4", input->path);
    if (count == 0)
        return error_input("%s: %s; if it is raw binary, state its grid with --shape", input->path,
                           UNKNOWN);
    struct encoding encoding;
    bool one_field = raw_fits(input, count, &encoding);
    if (!one_field && !raw_fits(input, FIELD_COUNT * count, &encoding))
        return error_input(
            "%s: %s, and it has %" G_GINT64_FORMAT " bytes where a raw state of "
            "%dx%dx%d cells has %" G_GINT64_FORMAT ", or half that in single precision",
            input->path, UNKNOWN, input->size, INT3_PARTS(cells), FIELD_COUNT * count * 8);
    TRY(raw_check_precision(input, encoding));
    struct piece piece = binary_piece(input->path, encoding, 0, box_of_size(cells), int3_all(0));
    if (one_field)
        return binary_add(reader, UNNAMED_ARRAY, &piece);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        piece.offset = field * count * encoding.bytes;
        TRY(binary_add(reader, field_name(field), &piece));
    }
    return NULL;
}
