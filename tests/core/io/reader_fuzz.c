/* Valid files of the formats that we parse ourselves, with the input as a list of edits to them:
 * random bytes would never get past the first check. They must be read, or refused as bad input. */
#include "core/io/reader.h"

#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEXT(literal) literal, sizeof(literal) - 1
#define VALUES "0123456789abcdef0123456789abcdef"
#define RECORD "\x20\0\0\0" VALUES "\x20\0\0\0\x08\0\0\0the time\x08\0\0\0"
#define HEADER "{'descr': '<f4', 'fortran_order': True, 'shape': (2, 1, 2, 2), }"

static const struct sample {
    const char *open; /* what the reader is given */
    const char *path;
    const char *content;
    size_t size;
} SAMPLES[] = {
    {"a.npy", "a.npy", TEXT("\x93NUMPY\1\0\x40\0" HEADER VALUES)},
    {"raw", "raw", TEXT(VALUES VALUES VALUES VALUES)},
    {"data", "data/dim.dat", TEXT("4 1 2 2 0 0\nS\n1 0 0\n1 1 2 1\n")},
    {"data", "data/varname.dat", TEXT("1 uu1\n2 lnrho\n")},
    {"data", "data/proc0/dim.dat", TEXT("4 1 1 2 0 0\nS\n1 0 0\n0 0 0\n")},
    {"data", "data/proc1/dim.dat", TEXT("4 1 1 2 0 0\nS\n1 0 0\n0 0 1\n")},
    {"data", "data/proc0/var.dat", TEXT(RECORD)},
    {"data", "data/proc1/var.dat", TEXT(RECORD)},
    {"mesh", "mesh/VTXBUF_AX-segment-0-0-0-0.mesh", TEXT("0123456789abcdef")},
    {"mesh", "mesh/VTXBUF_AX-segment-0-0-1-0.mesh", TEXT("0123456789abcdef")},
};

static const char *const FOLDERS[] = {"data", "data/proc0", "data/proc1", "mesh"};

static char *root;

static char *path_of(const char *name)
{
    return g_build_filename(root, name, NULL);
}

static void write_sample(const struct sample *sample, const char *content, size_t size)
{
    g_autofree char *path = path_of(sample->path);
    remove(path); /* GLib 2.74 would not shorten it */
    bool written =
        g_file_set_contents_full(path, content, (gssize)size, G_FILE_SET_CONTENTS_NONE, 0600, NULL);
    g_assert(written);
}

static struct error *read_all(const char *name)
{
    g_autofree char *path = path_of(name);
    SCOPED(reader_close) struct reader *reader = NULL;
    TRY(reader_open(path, (struct int3){2, 1, 2}, &reader));
    for (unsigned i = 0; i < reader->arrays->len; i++) {
        const struct array *array = reader->arrays->pdata[i];
        g_autofree double *values = g_new(double, slab_values(&array->shape));
        TRY(reader_read(reader, array, &array->shape, i % 2, values));
    }
    return NULL;
}

static void remove_samples(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(SAMPLES); i++) {
        g_autofree char *path = path_of(SAMPLES[i].path);
        remove(path);
    }
    for (size_t i = G_N_ELEMENTS(FOLDERS); i-- > 0;) {
        g_autofree char *path = path_of(FOLDERS[i]);
        remove(path);
    }
    remove(root);
}

static void create_samples(void)
{
    root = g_dir_make_tmp("lockstep-XXXXXX", NULL);
    atexit(remove_samples);
    for (size_t i = 0; i < G_N_ELEMENTS(FOLDERS); i++) {
        g_autofree char *path = path_of(FOLDERS[i]);
        mkdir(path, 0700);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(SAMPLES); i++)
        write_sample(&SAMPLES[i], SAMPLES[i].content, SAMPLES[i].size);
    for (size_t i = 0; i < G_N_ELEMENTS(SAMPLES); i++) {
        SCOPED(error_clear) struct error *error = read_all(SAMPLES[i].open);
        g_assert(!error);
    }
}

/* Each edit is three bytes: what to do, where, and with which byte. */
static void apply_edits(GString *content, const uint8_t *edit, size_t size)
{
    for (; size >= 3 && content->len > 0; edit += 3, size -= 3) {
        gssize at = edit[1] % (gssize)content->len;
        if (edit[0] % 3 == 0)
            content->str[at] = (char)edit[2];
        else if (edit[0] % 3 == 1)
            g_string_insert_c(content, at, (char)edit[2]);
        else
            g_string_erase(content, at, MIN(edit[2], (gssize)content->len - at));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!root)
        create_samples();
    if (size == 0)
        return 0;
    const struct sample *sample = &SAMPLES[data[0] % G_N_ELEMENTS(SAMPLES)];
    g_autoptr(GString) content = g_string_new_len(sample->content, (gssize)sample->size);
    apply_edits(content, data + 1, size - 1);
    write_sample(sample, content->str, content->len);
    SCOPED(error_clear) struct error *error = read_all(sample->open);
    g_assert(!error ||
             (error->status == STATUS_BAD_INPUT && g_str_has_prefix(error->message, root)));
    write_sample(sample, sample->content, sample->size);
    return 0;
}
