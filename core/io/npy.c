#include "core/io/npy.h"

#include <string.h>

#include "core/io/binary.h"
#include "core/io/staged_file.h"

enum { MAGIC_BYTES = sizeof NPY_MAGIC - 1, HEADER_ALIGNMENT = 64, MAX_HEADER_BYTES = 1 << 16 };

GBytes *npy_header(struct int3 cells, enum precision precision)
{
    GString *header = g_string_new_len(NPY_MAGIC "\1\0\0\0", MAGIC_BYTES + 4);
    g_string_append_printf(
        header, "{'descr': '%cf%zu', 'fortran_order': False, 'shape': (%d, %d, %d, %d), }",
        G_BYTE_ORDER == G_BIG_ENDIAN ? '>' : '<', precision_bytes(precision), FIELD_COUNT, cells.z,
        cells.y, cells.x);
    while ((header->len + 1) % HEADER_ALIGNMENT != 0)
        g_string_append_c(header, ' ');
    g_string_append_c(header, '\n');
    header->str[MAGIC_BYTES + 2] = (char)(header->len - MAGIC_BYTES - 4);
    return g_string_free_to_bytes(header);
}

struct error *npy_write(const char *path, const struct state *state)
{
    g_autoptr(GBytes) header = npy_header(box_size(state->box), state->precision);
    size_t start = g_bytes_get_size(header);
    SCOPED(staged_file_close) struct staged_file file = {0};
    TRY(staged_file_create(path, (int64_t)(start + state_bytes(state)), &file));
    TRY(staged_file_write(&file, 0, g_bytes_get_data(header, NULL), start));
    TRY(staged_file_write(&file, (int64_t)start, state->values, state_bytes(state)));
    return staged_file_commit(&file);
}

/* The text of the header, and where the values start. */
static struct error *read_header(const struct input *input, char **header, int64_t *start)
{
    unsigned char lead[MAGIC_BYTES + 6];
    TRY(input_read(input, 0, sizeof lead, lead));
    int version = lead[MAGIC_BYTES];
    if (version < 1 || version > 3)
        return error_input("%s: .npy version %d is not known; save it as version 1, 2 or 3",
                           input->path, version);
    struct encoding encoding = {.kind = 'u', .bytes = version == 1 ? 2 : 4};
    size_t length = (size_t)binary_decode(lead + MAGIC_BYTES + 2, encoding);
    if (length > MAX_HEADER_BYTES)
        return error_input("%s: corrupt: its header claims %zu bytes", input->path, length);
    *header = g_malloc0(length + 1);
    *start = MAGIC_BYTES + 2 + encoding.bytes + (int64_t)length;
    return input_read(input, *start - (int64_t)length, length, *header);
}

/* The first group of `pattern` where it matches the value of `key` in the header's dictionary. */
static char *header_value(const char *header, const char *key, const char *pattern)
{
    g_autofree char *entry = g_strdup_printf("['\"]%s['\"]\\s*:\\s*%s", key, pattern);
    g_autoptr(GRegex) regex = g_regex_new(entry, G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    return g_regex_match(regex, header, 0, &match) ? g_match_info_fetch(match, 1) : NULL;
}

static bool parse_shape(const char *text, struct slab *shape)
{
    *shape = (struct slab){.count = {1}};
    for (text += strspn(text, " "); *text; text += strspn(text, "L, ")) {
        if (shape->rank == MAX_RANK || !g_ascii_isdigit(*text))
            return false;
        char *end;
        shape->count[shape->rank++] = g_ascii_strtoll(text, &end, 10);
        text = end;
    }
    shape->rank = MAX(shape->rank, 1);
    return slab_is_countable(shape);
}

/* `parts` is 2 for a complex number. */
static bool parse_type(const char *text, struct encoding *encoding, int *parts)
{
    static const struct {
        const char *name;
        char kind;
        int bytes, parts;
    } TYPES[] = {
        {"f8", 'f', 8, 1}, {"f4", 'f', 4, 1}, {"c16", 'f', 8, 2}, {"c8", 'f', 4, 2},
        {"i8", 'i', 8, 1}, {"i4", 'i', 4, 1}, {"i2", 'i', 2, 1},  {"i1", 'i', 1, 1},
        {"u8", 'u', 8, 1}, {"u4", 'u', 4, 1}, {"u2", 'u', 2, 1},  {"u1", 'u', 1, 1},
        {"b1", 'u', 1, 1},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(TYPES); i++) {
        if (*text && strchr("<>|=", *text) && strcmp(text + 1, TYPES[i].name) == 0) {
            bool big = *text == '>' || (*text == '=' && G_BYTE_ORDER == G_BIG_ENDIAN);
            *encoding = (struct encoding){TYPES[i].kind, TYPES[i].bytes, big};
            *parts = TYPES[i].parts;
            return true;
        }
    }
    return false;
}

static struct error *parse_header(const char *header, struct piece *piece, int *parts)
{
    g_autofree char *type = header_value(header, "descr", "['\"]?([^'\"]{1,20})");
    g_autofree char *order = header_value(header, "fortran_order", "(True|False)");
    g_autofree char *shape = header_value(header, "shape", "\\(([^)]*)\\)");
    if (!type || !order || !shape)
        return error_input("corrupt: its header lacks the type, the order or the shape");
    if (!parse_type(type, &piece->encoding, parts))
        return error_input("its values are of type %s; save them as float64 or float32",
                           *type == '[' ? "record" : type);
    if (!parse_shape(shape, &piece->slab))
        return error_input("its shape (%.60s) is corrupt, or has over %d axes", shape, MAX_RANK);
    int64_t stride = piece->encoding.bytes * *parts;
    for (int i = 0, rank = piece->slab.rank; i < rank; i++) {
        int axis = *order == 'T' ? i : rank - 1 - i;
        piece->stride[axis] = stride;
        stride *= piece->slab.count[axis];
    }
    return NULL;
}

struct error *npy_open(struct reader *reader, const struct input *input)
{
    reader->format = "NumPy";
    reader->unnamed = true;
    g_autofree char *header = NULL;
    struct piece piece = {.path = reader->path};
    int parts = 1;
    TRY(read_header(input, &header, &piece.offset));
    TRY(error_at(parse_header(header, &piece, &parts), "%s", reader->path));

    int64_t end = piece.offset + slab_values(&piece.slab) * piece.encoding.bytes * parts;
    TRY(input_require(input, end));
    if (input->size > end)
        return error_input("%s: corrupt, or more than one array: %" G_GINT64_FORMAT
                           " bytes follow the values that its header describes",
                           reader->path, input->size - end);
    if (parts == 1)
        return binary_add_stack(reader, UNNAMED_ARRAY, &piece);
    TRY(binary_add(reader, UNNAMED_ARRAY ".r", &piece));
    piece.offset += piece.encoding.bytes;
    return binary_add(reader, UNNAMED_ARRAY ".i", &piece);
}
