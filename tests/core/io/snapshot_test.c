#include "core/io/snapshot.h"

#include <sys/resource.h>
#include <unistd.h>

#include "core/base/embed.h"
#include "core/io/staged_file.h"
#include "core/io/state_file.h"
#include "tests/core/io/support/scratch.h"
#include "tests/support/check.h"

TestSuite(snapshot, .init = scratch_enter, .fini = scratch_leave);

static const struct box SMALL = {.high = {4, 3, 2}};

static struct error *write_state(const char *path, const struct state *state)
{
    struct case_spec spec = scratch_case(state->box.high, state->precision);
    return snapshot_write(MPI_COMM_NULL, path,
                          &(struct snapshot_header){.spec = spec, .step = 5, .time = 0.5}, state);
}

Test(snapshot, any_box_comes_back_from_either_format)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(3);
    struct box grid = box_of_size((struct int3){35, 33, 34}); /* two tiles along each axis */
    for (int kind = 0; kind < 4; kind++) {
        const char *path = kind < 2 ? "é 'a\".H5" : "a.npy";
        SCOPED(state_free) struct state state = scratch_state(grid, kind % 2, 1);
        assert_succeeds(write_state(path, &state));
        cr_assert(scratch_reads_as(path, &state, grid, state.precision));
        for (int trial = 0; trial < 6; trial++)
            cr_assert(scratch_reads_as(path, &state, scratch_box(random, grid.high), trial % 2));
    }
}

Test(snapshot, the_case_step_and_time_come_back_bit_for_bit)
{
    SCOPED(state_free) struct state state = scratch_state(SMALL, PRECISION_DOUBLE, 1);
    struct case_spec spec = scratch_case(SMALL.high, PRECISION_DOUBLE);
    spec.physics.nu = 0.1 + 0.2;
    strncpy(spec.name, "a.h5", sizeof spec.name);
    assert_succeeds(snapshot_write(
        MPI_COMM_NULL, "a.h5",
        &(struct snapshot_header){.spec = spec, .step = INT64_C(1) << 60, .time = 1.0 / 3},
        &state));
    struct snapshot_header header;
    assert_succeeds(snapshot_read_header("a.h5", NULL, &header));
    cr_assert(header.step == INT64_C(1) << 60 && header.time == 1.0 / 3);
    cr_assert_arr_eq(&header.spec, &spec, sizeof spec);
    assert_succeeds(
        snapshot_read_header("a.h5", (const char *[]){"scheme.steps=9", NULL}, &header));
    cr_assert_eq(header.spec.steps, 9);

    assert_succeeds(write_state("a.npy", &state));
    assert_fails(snapshot_read_header("a.npy", NULL, &header), STATUS_BAD_INPUT, "[initial] file");
}

EMBED(VERSION_1, "tests/core/io/data/version1.h5");
enum { VERSION_1_BYTES = 6747 };

Test(snapshot, a_run_can_still_restart_from_version_1)
{
    scratch_write("old.h5", VERSION_1, VERSION_1_BYTES);
    struct snapshot_header header;
    assert_succeeds(snapshot_read_header("old.h5", NULL, &header));
    cr_assert(header.step == 7 && header.time == 0.1 && header.spec.order == 2);
    cr_assert(int3_equal(header.spec.cells, SMALL.high));
}

Test(snapshot, the_longest_case_fits)
{
    SCOPED(state_free) struct state state = scratch_state(SMALL, PRECISION_DOUBLE, 1);
    struct case_spec spec = scratch_case(SMALL.high, PRECISION_DOUBLE);
    g_strlcpy(spec.initial.kind, "file", CASE_WORD_SIZE);
    memset(spec.initial.file, '"', PATH_MAX - 1); /* each is written twice */
    spec.initial.file[0] = '/';
    struct snapshot_header header = {.spec = spec, .step = 1, .time = 1};
    memset(header.first_row, '1', sizeof header.first_row - 1);
    assert_succeeds(snapshot_write(MPI_COMM_NULL, "a.h5", &header, &state));
    header = (struct snapshot_header){0};
    assert_succeeds(snapshot_read_header("a.h5", NULL, &header));
    cr_assert_str_eq(header.spec.initial.file, spec.initial.file);
    cr_assert(scratch_reads_as("a.h5", &state, SMALL, PRECISION_DOUBLE));
}

Test(snapshot, the_xdmf_file_is_xml_that_names_the_snapshot)
{
    SCOPED(state_free) struct state state = scratch_state(SMALL, PRECISION_SINGLE, 1);
    assert_succeeds(write_state("./<a>&.h5", &state));
    g_autoptr(GBytes) bytes = scratch_read("<a>&.xdmf");
    const char *text = g_bytes_get_data(bytes, NULL);
    const GMarkupParser ignoring = {0};
    g_autoptr(GMarkupParseContext) parser = g_markup_parse_context_new(&ignoring, 0, NULL, NULL);
    cr_assert(g_markup_parse_context_parse(parser, text, -1, NULL) &&
              g_markup_parse_context_end_parse(parser, NULL));
    cr_assert(strstr(
        text,
        "\"2 3 4\" NumberType=\"Float\" Precision=\"4\" Format=\"HDF\">./&lt;a&gt;&amp;.h5:/ss<"));
}

/* Whether reading fails. If it succeeds, it must give what was written. */
static bool is_refused(const char *path, const struct state *written)
{
    SCOPED(state_free) struct state read = scratch_state(written->box, written->precision, 9);
    struct snapshot_header header = {0};
    SCOPED(error_clear) struct error *error = snapshot_read_header(path, NULL, &header);
    if (!error)
        error = state_file_read(path, written->box.high, &read);
    if (error)
        cr_assert(error->status == STATUS_BAD_INPUT && g_str_has_prefix(error->message, path), "%s",
                  error->message);
    else
        cr_assert(header.step == 5 && header.time == 0.5 &&
                  memcmp(read.values, written->values, state_bytes(&read)) == 0);
    return error != NULL;
}

Test(snapshot, a_flipped_bit_or_a_cut_never_reads_as_other_values)
{
    SCOPED(state_free) struct state state = scratch_state(SMALL, PRECISION_DOUBLE, 1);
    assert_succeeds(write_state("a.h5", &state));
    size_t size;
    g_autofree char *bytes = g_bytes_unref_to_data(scratch_read("a.h5"), &size);
    for (size_t at = 0; at < size; at += at < 3500 || at > 16000 ? 29 : 997) {
        bytes[at] ^= 1 << at % 7;
        scratch_write("bad.h5", bytes, size);
        bytes[at] ^= 1 << at % 7;
        is_refused("bad.h5", &state);
        scratch_write("bad.h5", bytes, at);
        cr_assert(is_refused("bad.h5", &state));
    }
}

Test(snapshot, damage_is_found_by_those_who_read_its_tile)
{
    SCOPED(state_free)
    struct state state = scratch_state(box_of_size((struct int3){40, 2, 2}), PRECISION_DOUBLE, 1);
    assert_succeeds(write_state("a.h5", &state));
    size_t size;
    g_autofree char *bytes = g_bytes_unref_to_data(scratch_read("a.h5"), &size);
    char *value = memmem(bytes, size, state_address(&state, FIELD_UY, (struct int3){39, 1, 1}), 8);
    cr_assert_not_null(value);
    *value ^= 1;
    scratch_write("a.h5", bytes, size);

    cr_assert(
        scratch_reads_as("a.h5", &state, box_of_size((struct int3){32, 2, 2}), PRECISION_DOUBLE));
    SCOPED(state_free)
    struct state part = scratch_state((struct box){{30, 0, 0}, {34, 1, 1}}, PRECISION_SINGLE, 1);
    assert_fails(state_file_read("a.h5", state.box.high, &part), STATUS_BAD_INPUT,
                 "a.h5: corrupt: uy fails its checksum in the 8x2x2 cells from (32, 0, 0)");
}

Test(snapshot, a_write_without_room_leaves_the_previous_file_and_no_other)
{
    SCOPED(state_free)
    struct state before = scratch_state(SMALL, PRECISION_DOUBLE, 1),
                 after = scratch_state(SMALL, PRECISION_DOUBLE, 2);
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    for (const char *const *path = (const char *[]){"a.h5", "a.npy", NULL}; *path; path++) {
        assert_succeeds(write_state(*path, &before));
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, usual.rlim_max});
        struct error *error = write_state(*path, &after);
        setrlimit(RLIMIT_FSIZE, &usual);
        assert_fails(error, STATUS_ENVIRONMENT, "the previous file is unchanged");
        cr_assert(scratch_reads_as(*path, &before, SMALL, PRECISION_DOUBLE));
    }
    cr_assert(access("a.h5.partial", F_OK) != 0 && access("a.npy.partial", F_OK) != 0);
}

Test(snapshot, a_killed_writer_is_taken_over_and_a_live_one_is_not)
{
    SCOPED(state_free) struct state state = scratch_state(SMALL, PRECISION_DOUBLE, 1);
    SCOPED(staged_file_close) struct staged_file other = {0};
    assert_succeeds(staged_file_create("a.npy", 100000, &other));
    assert_fails(write_state("a.npy", &state), STATUS_ENVIRONMENT, "another process");
    other.owned = false;
    staged_file_close(&other);
    cr_assert_eq(access("a.npy.partial", F_OK), 0);
    assert_succeeds(write_state("a.npy", &state));
    cr_assert(scratch_reads_as("a.npy", &state, SMALL, PRECISION_DOUBLE));
}

Test(snapshot, a_link_is_written_through)
{
    SCOPED(state_free) struct state state = scratch_state(SMALL, PRECISION_DOUBLE, 1);
    scratch_write("real.npy", "old", 3);
    cr_assert_eq(symlink("real.npy", "link.npy"), 0);
    assert_succeeds(write_state("link.npy", &state));
    cr_assert(scratch_reads_as("real.npy", &state, SMALL, PRECISION_DOUBLE));
}

Test(snapshot, a_path_that_cannot_work_is_refused_beforehand)
{
    assert_succeeds(snapshot_check_path("a.hdf5"));
    assert_fails(snapshot_check_path("a.txt"), STATUS_BAD_INPUT, "use .h5");
    assert_fails(snapshot_check_path("no/folder.h5"), STATUS_BAD_INPUT, "cannot write in no");
    cr_assert_eq(symlink(".", "folder.npy"), 0);
    assert_fails(snapshot_check_path("folder.npy"), STATUS_BAD_INPUT, "folder");
    g_autofree char *stem = g_strnfill(250, 'a'), *name = g_strconcat(stem, ".npy", NULL);
    assert_fails(snapshot_check_path(name), STATUS_BAD_INPUT, "too long");
}
