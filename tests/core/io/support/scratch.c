#include "tests/core/io/support/scratch.h"

#include <unistd.h>

#include "core/base/hash.h"
#include "core/io/state_file.h"
#include "tests/support/check.h"

void scratch_enter(void)
{
    g_autofree char *folder = g_dir_make_tmp("lockstep-XXXXXX", NULL);
    cr_assert(folder && chdir(folder) == 0);
}

void scratch_leave(void)
{
    g_autofree char *folder = g_get_current_dir(), *name = g_path_get_basename(folder);
    if (!g_pattern_match_simple("lockstep-??????", name))
        return;
    g_autoptr(GDir) listing = g_dir_open(folder, 0, NULL);
    for (const char *file; (file = g_dir_read_name(listing));)
        unlink(file);
    rmdir(folder);
}

void scratch_write(const char *path, const void *data, size_t size)
{
    unlink(path); /* GLib 2.74 would not shorten it */
    cr_assert(
        g_file_set_contents_full(path, data, (gssize)size, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
}

GBytes *scratch_read(const char *path)
{
    char *data = NULL;
    size_t size = 0;
    cr_assert(g_file_get_contents(path, &data, &size, NULL), "cannot read %s", path);
    return g_bytes_new_take(data, size);
}

struct case_spec scratch_case(struct int3 cells, enum precision precision)
{
    g_autofree char *text =
        g_strdup_printf("[grid]\ncells = %d %d %d\n[scheme]\norder = 2\nprecision = %s",
                        INT3_PARTS(cells), precision_name(precision));
    struct case_spec spec;
    assert_succeeds(case_parse("scratch.ini", text, strlen(text), NULL, &spec));
    return spec;
}

struct state scratch_state(struct box box, enum precision precision, uint64_t seed)
{
    struct state state;
    assert_succeeds(state_create(box, precision, &state));
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        BOX_FOR_EACH (cell, box) {
            uint64_t index = box_index(box_of_size(int3_all(1000)), cell) * FIELD_COUNT + field;
            state_set(&state, field, cell, (double)hash_sequence(seed, index) * 0x1p-63 - 1);
        }
    }
    return state;
}

struct box scratch_box(GRand *random, struct int3 cells)
{
    struct box box = {0};
    for (int axis = 0; axis < 3; axis++) {
        int size = int3_at(cells, axis), low = g_rand_int_range(random, 0, size);
        box.low = int3_with(box.low, axis, low);
        box.high = int3_with(box.high, axis, g_rand_int_range(random, low, size) + 1);
    }
    return box;
}

bool scratch_reads_as(const char *path, const struct state *expected, struct box box,
                      enum precision precision)
{
    SCOPED(state_free) struct state read = {0}, rounded = {0};
    assert_succeeds(state_create(box, precision, &read));
    assert_succeeds(state_create(box, precision, &rounded));
    assert_succeeds(state_file_read(path, expected->box.high, &read));
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        BOX_FOR_EACH (cell, box)
            state_set(&rounded, field, cell, state_get(expected, field, cell));
    }
    return memcmp(read.values, rounded.values, state_bytes(&read)) == 0;
}
