/* Cell indices and boxes of cells, as values. Axes are numbered x = 0, y = 1, z = 2. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct int3 {
    int x, y, z;
};

/* The cells from `low` up to, and not including, `high`. */
struct box {
    struct int3 low, high;
};

/* For printf: "%dx%dx%d", INT3_PARTS(v). */
#define INT3_PARTS(v) (v).x, (v).y, (v).z

static inline struct int3 int3_all(int value)
{
    return (struct int3){value, value, value};
}

static inline int int3_at(struct int3 v, int axis)
{
    return axis == 0 ? v.x : axis == 1 ? v.y : v.z;
}

static inline struct int3 int3_with(struct int3 v, int axis, int value)
{
    return (struct int3){axis == 0 ? value : v.x, axis == 1 ? value : v.y, axis == 2 ? value : v.z};
}

static inline struct int3 int3_add(struct int3 a, struct int3 b)
{
    return (struct int3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline struct int3 int3_sub(struct int3 a, struct int3 b)
{
    return (struct int3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline struct int3 int3_min(struct int3 a, struct int3 b)
{
    return (struct int3){a.x < b.x ? a.x : b.x, a.y < b.y ? a.y : b.y, a.z < b.z ? a.z : b.z};
}

static inline struct int3 int3_max(struct int3 a, struct int3 b)
{
    return int3_sub(int3_add(a, b), int3_min(a, b));
}

static inline bool int3_equal(struct int3 a, struct int3 b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static inline int64_t int3_product(struct int3 v)
{
    return (int64_t)v.x * v.y * v.z;
}

/* `v` moved by whole periods into [0, period). */
static inline struct int3 int3_wrap(struct int3 v, struct int3 period)
{
    return (struct int3){(v.x % period.x + period.x) % period.x,
                         (v.y % period.y + period.y) % period.y,
                         (v.z % period.z + period.z) % period.z};
}

static inline struct box box_of_size(struct int3 size)
{
    return (struct box){{0, 0, 0}, size};
}

static inline struct int3 box_size(struct box box)
{
    return int3_max(int3_sub(box.high, box.low), int3_all(0));
}

static inline int64_t box_cells(struct box box)
{
    return int3_product(box_size(box));
}

static inline bool box_is_empty(struct box box)
{
    return box_cells(box) == 0;
}

static inline bool box_contains(struct box box, struct int3 cell)
{
    return cell.x >= box.low.x && cell.x < box.high.x && cell.y >= box.low.y &&
           cell.y < box.high.y && cell.z >= box.low.z && cell.z < box.high.z;
}

static inline struct box box_intersect(struct box a, struct box b)
{
    return (struct box){int3_max(a.low, b.low), int3_min(a.high, b.high)};
}

/* Wider by `cells` on every side; narrower if negative. */
static inline struct box box_grow(struct box box, int cells)
{
    return (struct box){int3_sub(box.low, int3_all(cells)), int3_add(box.high, int3_all(cells))};
}

static inline struct box box_shift(struct box box, struct int3 by)
{
    return (struct box){int3_add(box.low, by), int3_add(box.high, by)};
}

/* The position of `cell` among the cells of `box`, x fastest. */
static inline int64_t box_index(struct box box, struct int3 cell)
{
    struct int3 size = int3_sub(box.high, box.low), at = int3_sub(cell, box.low);
    return ((int64_t)at.z * size.y + at.y) * size.x + at.x;
}

/* The inverse of box_index. */
static inline struct int3 box_cell(struct box box, int64_t index)
{
    struct int3 size = int3_sub(box.high, box.low);
    int64_t row = index / size.x;
    return int3_add(box.low,
                    (struct int3){(int)(index % size.x), (int)(row % size.y), (int)(row / size.y)});
}

/* The first cell of `box`, or one past its end if it is empty. */
static inline struct int3 box_first(struct box box)
{
    return box_is_empty(box) ? box.high : box.low;
}

static inline struct int3 box_next(struct box box, struct int3 cell)
{
    if (cell.x + 1 < box.high.x)
        return (struct int3){cell.x + 1, cell.y, cell.z};
    if (cell.y + 1 < box.high.y)
        return (struct int3){box.low.x, cell.y + 1, cell.z};
    return (struct int3){box.low.x, box.low.y, cell.z + 1};
}

/* Visits the cells in the order of box_index. */
// NOLINTBEGIN(bugprone-macro-parentheses): `cell` is a declarator
#define BOX_FOR_EACH(cell, box)                                                                    \
    for (struct int3 cell = box_first(box); cell.z < (box).high.z; cell = box_next(box, cell))
// NOLINTEND(bugprone-macro-parentheses)
