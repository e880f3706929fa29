#include "gpu/finding.h"

#include <inttypes.h>
#include <string.h>

#include "emulator/memory/heap.h"
#include "gpu/source_lines.h"

enum buffer { BUFFER_IN, BUFFER_OUT, BUFFER_W, BUFFER_SCRATCH, BUFFER_NONE };

/* A value in one of the kernel's buffers. The cell counts from the grid's first on this rank. */
struct spot {
    enum buffer buffer;
    enum field field;
    struct int3 cell;
};

/* Divides so that the remainder, which stays in `*offset`, is not negative. */
static int take_multiple(int64_t *offset, int64_t stride)
{
    int64_t count = *offset / stride - (*offset % stride < 0);
    *offset -= count * stride;
    return (int)CLAMP(count, INT_MIN / 2, INT_MAX / 2);
}

static struct spot spot_of(const struct gpu_solver *gpu, const struct emulator_finding *finding)
{
    const CUdeviceptr arrays[] = {gpu->arrays.in, gpu->arrays.out, gpu->arrays.w,
                                  gpu->arrays.scratch};
    struct spot spot = {.buffer = finding->allocation ? BUFFER_IN : BUFFER_NONE};
    while (spot.buffer < BUFFER_NONE && arrays[spot.buffer] != finding->allocation)
        spot.buffer++;

    /* Counted from the halo's first cell, since a row's left halo ends the row before. */
    struct strides strides = gpu->layout.strides;
    struct int3 first = int3_sub(int3_all(-case_radius(&gpu->base.spec)), gpu->staging.origin);
    int64_t offset = finding->offset / (int64_t)precision_bytes(gpu->base.spec.precision) -
                     layout_index(&gpu->layout, first);
    int z = take_multiple(&offset, strides.z), y = take_multiple(&offset, strides.y);
    spot.field = take_multiple(&offset, strides.field);
    spot.cell = int3_add(first, (struct int3){(int)offset, y, z});
    return spot;
}

/* Along how many axes the cell lies outside the box. */
static int axes_outside(struct box box, struct int3 cell)
{
    int count = 0;
    for (int axis = 0; axis < 3; axis++)
        count += int3_at(cell, axis) < int3_at(box.low, axis) ||
                 int3_at(cell, axis) >= int3_at(box.high, axis);
    return count;
}

static struct box own_cells(const struct gpu_solver *gpu)
{
    return box_of_size(box_size(gpu->base.box));
}

static bool is_beyond_halo(const struct gpu_solver *gpu, struct int3 cell)
{
    return !box_contains(box_grow(own_cells(gpu), case_radius(&gpu->base.spec)), cell);
}

static char *describe_spot(const struct gpu_solver *gpu, struct spot spot)
{
    static const char *const BUFFERS[] = {"the state `in`", "the state `out`", "the accumulator w",
                                          "the scratch array"};
    int outside = axes_outside(own_cells(gpu), spot.cell);
    return g_strdup_printf("%s of cell (%d, %d, %d) in %s%s", field_name(spot.field),
                           INT3_PARTS(int3_add(spot.cell, gpu->staging.origin)),
                           BUFFERS[spot.buffer],
                           is_beyond_halo(gpu, spot.cell) ? ", beyond the halo"
                           : outside == 3                 ? ", in a corner of the halo"
                           : outside                      ? ", in the halo"
                                                          : "");
}

/* The rule of the contract that was most likely broken, or NULL. */
static const char *advise(const struct gpu_solver *gpu, enum emulator_fault kind, struct spot spot)
{
    static const char OWN_REGION[] = "regions run side by side, so a pass may touch out, w and "
                                     "scratch only within its own";
    enum { FAR_PLANES = 64 };
    int outside = axes_outside(own_cells(gpu), spot.cell);
    bool far = !box_contains(box_grow(own_cells(gpu), FAR_PLANES), spot.cell);
    if (far && (double)gpu->layout.origin >= 0x1p23)
        return "that is far from the region, so look for an index or offset of too few bits";
    if (kind == EMULATOR_FAULT_OUTSIDE_REGION && spot.buffer == BUFFER_IN)
        return "a kernel may only read `in`";
    if (kind == EMULATOR_FAULT_STREAM_RACE)
        return spot.buffer == BUFFER_IN ? "a pass may read `in` only within RADIUS of its region"
                                        : OWN_REGION;
    if (kind != EMULATOR_FAULT_NEVER_WRITTEN)
        return NULL;
    if (spot.buffer == BUFFER_IN && outside == 3 && !is_beyond_halo(gpu, spot.cell))
        return "corners are filled only for a kernel with LOCKSTEP_CORNERS";
    if (spot.buffer == BUFFER_IN || outside)
        return NULL;
    if (spot.buffer == BUFFER_SCRATCH)
        return "scratch holds only what an earlier pass wrote in the same region";
    return gpu->launch.argument.substep == 0
               ? "that buffer holds nothing when launch.substep is 0, and 0 times NaN is NaN"
               : "the substep before did not write it";
}

static void append_grid(GString *text, const struct gpu_solver *gpu)
{
    struct int3 size = box_size(gpu->base.box), cells = gpu->base.spec.cells;
    g_string_append_printf(text, "substep %d, on ", gpu->launch.argument.substep + 1);
    if (!int3_equal(size, cells))
        g_string_append_printf(text, "a subdomain of %dx%dx%d cells of ", INT3_PARTS(size));
    g_string_append_printf(text, "a grid of %dx%dx%d cells", INT3_PARTS(cells));
}

static char *describe_unwritten(const struct gpu_solver *gpu, enum field field, struct int3 cell)
{
    cell = int3_add(cell, gpu->staging.origin);
    struct box region = gpu_solver_region_of(&gpu->base, cell);
    GString *text = g_string_new(NULL);
    g_string_printf(text,
                    "%s: %s of cell (%d, %d, %d) in the state `out` was never written; the kernel "
                    "must write all of its region, here %dx%dx%d cells from (%d, %d, %d) (",
                    gpu->kernel.name, field_name(field), INT3_PARTS(cell),
                    INT3_PARTS(box_size(region)), INT3_PARTS(region.low));
    append_grid(text, gpu);
    return g_string_free(g_string_append_c(text, ')'), false);
}

/* The innermost line of the kernel's own file, or else of any file of the user's; −1 if none. */
static int users_line(const struct gpu_solver *gpu, const struct emulator_site *site)
{
    g_autofree char *own = g_path_get_basename(gpu->kernel.name);
    int found = -1;
    for (int i = 0; i < site->line_count; i++) {
        g_autofree char *name = g_path_get_basename(site->lines[i].file);
        if (g_str_equal(name, own))
            return i;
        if (found < 0 && source_is_users(site->lines[i].file))
            found = i;
    }
    return found;
}

/* The user's lines from `first` out to the kernel. */
static void append_place(GString *text, const struct emulator_site *site, int first)
{
    for (int i = first; i < site->line_count; i++) {
        if (i == first || source_is_users(site->lines[i].file))
            g_string_append_printf(text, "%s%s:%d", i > first ? ", reached from " : "",
                                   site->lines[i].file, site->lines[i].line);
    }
    g_string_append(text, ": ");
}

/* Takes others' headers out of the place that `text` gives for the other party. */
static void shorten_place(GString *text, const struct emulator_site *other)
{
    for (int i = 0; i + 1 < other->line_count; i++) {
        struct emulator_line line = other->lines[i];
        g_autofree char *step = g_strdup_printf("%s:%d, inlined at ", line.file, line.line);
        if (!source_is_users(line.file))
            g_string_replace(text, step, "", 1);
    }
}

static void append_what(GString *text, const struct gpu_solver *gpu,
                        const struct emulator_finding *finding)
{
    struct spot spot = spot_of(gpu, finding);
    if (spot.buffer == BUFFER_NONE) {
        g_string_append(text, finding->text);
        return;
    }
    g_autofree char *label = g_regex_escape_string(finding->label, -1);
    g_autofree char *pattern = g_strdup_printf("byte -?\\d+ of %s(, which has \\d+)?", label);
    g_autoptr(GRegex) bytes = g_regex_new(pattern, G_REGEX_RAW, 0, NULL);
    g_autofree char *cell = describe_spot(gpu, spot);
    g_autofree char *what = g_regex_replace_literal(bytes, finding->text, -1, 0, cell, 0, NULL);
    const char *advice = gpu->kernel.is_users ? advise(gpu, finding->kind, spot) : NULL;
    /* The emulator's own advice on streams is for whoever wrote the host's code. */
    char *for_host =
        advice && finding->kind == EMULATOR_FAULT_STREAM_RACE ? strrchr(what, ';') : NULL;
    g_string_append_len(text, what, for_host ? for_host - what : -1);
    if (advice)
        g_string_append_printf(text, "; %s", advice);
}

char *finding_explain(const void *solver, const struct emulator_finding *finding)
{
    const struct gpu_solver *gpu = solver;
    const struct emulator_site *site = &finding->site;
    struct spot spot = spot_of(gpu, finding);
    if (gpu->kernel.is_users && finding->kind == EMULATOR_FAULT_NEVER_WRITTEN &&
        spot.buffer == BUFFER_IN && box_contains(own_cells(gpu), spot.cell))
        return describe_unwritten(gpu, spot.field, spot.cell);

    GString *text = g_string_new(NULL);
    int line = users_line(gpu, site);
    /* Without line information, the emulator's report starts with the line of the PTX. */
    const char *report = gpu->driver->emulator->failure(), *what = strstr(report, finding->text);
    if (line >= 0)
        append_place(text, site, line);
    else if (what)
        g_string_append_len(text, report, what - report);
    append_what(text, gpu, finding);
    shorten_place(text, &finding->other);
    g_string_append(text, " (");
    if (site->kernel && site->has_thread)
        g_string_append_printf(text, "kernel %s, block (%u,%u,%u), thread (%u,%u,%u), ",
                               site->kernel, site->block[0], site->block[1], site->block[2],
                               site->thread[0], site->thread[1], site->thread[2]);
    append_grid(text, gpu);
    if (line > 0)
        g_string_append_printf(text, "; the instruction is at %s:%d", site->lines->file,
                               site->lines->line);
    return g_string_free(g_string_append_c(text, ')'), false);
}

struct error *finding_require_written(const struct gpu_solver *gpu, const struct state *state)
{
    if (!gpu->checks || !gpu->kernel.is_users)
        return NULL;
    const uint64_t fresh = POISON_PAIR;
    size_t bytes = precision_bytes(state->precision);
    const char *value = state->values;
    struct box own = own_cells(gpu);
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        BOX_FOR_EACH (cell, own) {
            if (memcmp(value, &fresh, bytes) == 0) {
                g_autofree char *text = describe_unwritten(gpu, field, cell);
                return error_new(STATUS_MISMATCH, "%s", text);
            }
            value += bytes;
        }
    }
    return NULL;
}
