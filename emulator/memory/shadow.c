#include "emulator/memory/shadow.h"

struct shadow *shadow_new(char *data, size_t bytes, struct arena *arena)
{
    struct shadow *shadow = arena_take(arena, sizeof *shadow);
    shadow->data = data;
    sparse_init(&shadow->lines, bytes / LINE_BYTES);
    return shadow;
}

struct shadow_line *shadow_line_new(struct shadow *shadow, size_t index, struct arena *arena)
{
    struct shadow_line *line = arena_take(arena, sizeof *line);
    line->shift = WIDEST_CELL_SHIFT + 1;
    line->data = shadow->data + index * LINE_BYTES;
    memcpy(line->original, line->data, LINE_BYTES);
    return sparse_put(&shadow->lines, index, line, arena);
}

static struct history history_copy(struct history history, struct arena *arena)
{
    size_t bytes = KEPT_USES * sizeof *history.kept;
    if (history.kept)
        history.kept = memcpy(arena_take(arena, bytes), history.kept, bytes);
    return history;
}

void shadow_line_refine(struct shadow_line *line, int shift, struct arena *arena)
{
    size_t count = LINE_BYTES >> shift;
    struct cell *cells = arena_take(arena, count * sizeof *cells);
    for (size_t i = 0; line->cells && i < count; i++) {
        const struct cell *whole = &line->cells[i >> (line->shift - shift)];
        cells[i] =
            (struct cell){history_copy(whole->writes, arena), history_copy(whole->reads, arena)};
    }
    line->cells = cells;
    line->shift = shift;
}

static void line_undo(void *entry)
{
    const struct shadow_line *line = entry;
    size_t bytes = (size_t)1 << line->shift;
    for (size_t at = 0; at < LINE_BYTES; at += bytes)
        if (line->cells[at >> line->shift].writes.latest.op)
            memcpy(line->data + at, line->original + at, bytes);
}

void shadow_undo(const struct shadow *shadow)
{
    sparse_visit(&shadow->lines, line_undo);
}
