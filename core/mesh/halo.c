#include "core/mesh/halo.h"

#include <glib.h>

/* Opposite segments are neighbours in the table. */
static const struct int3 SIDES[HALO_SEGMENTS] = {
    {-1, 0, 0},  {1, 0, 0},   {0, -1, 0}, {0, 1, 0},   {0, 0, -1},   {0, 0, 1},  {-1, -1, 0},
    {1, 1, 0},   {-1, 1, 0},  {1, -1, 0}, {-1, 0, -1}, {1, 0, 1},    {-1, 0, 1}, {1, 0, -1},
    {0, -1, -1}, {0, 1, 1},   {0, -1, 1}, {0, 1, -1},  {-1, -1, -1}, {1, 1, 1},  {-1, -1, 1},
    {1, 1, -1},  {-1, 1, -1}, {1, -1, 1}, {-1, 1, 1},  {1, -1, -1},
};

struct int3 halo_side(int segment)
{
    return SIDES[segment];
}

int halo_opposite(int segment)
{
    return segment ^ 1;
}

struct halo_name halo_name(int segment)
{
    static const char *const KINDS[] = {"", " side", " edge", " corner"};
    struct halo_name name = {{0}};
    size_t length = 0;
    for (int axis = 0; axis < 3; axis++) {
        int direction = int3_at(SIDES[segment], axis);
        if (direction) {
            name.text[length++] = direction < 0 ? '-' : '+';
            name.text[length++] = "xyz"[axis];
        }
    }
    g_strlcat(name.text, KINDS[length / 2], sizeof name.text);
    return name;
}

/* Along each axis, the extent of `below`, `level` or `above` as `side` is −1, 0 or +1 there. */
static struct box box_by_side(struct int3 side, struct box below, struct box level,
                              struct box above)
{
    struct box box = level;
    for (int axis = 0; axis < 3; axis++) {
        int direction = int3_at(side, axis);
        struct box source = direction < 0 ? below : direction > 0 ? above : level;
        box.low = int3_with(box.low, axis, int3_at(source.low, axis));
        box.high = int3_with(box.high, axis, int3_at(source.high, axis));
    }
    return box;
}

struct box halo_send_box(struct box domain, struct int3 side, int radius)
{
    struct box inner = box_grow(domain, -radius);
    return box_by_side(side, (struct box){domain.low, inner.low}, domain,
                       (struct box){inner.high, domain.high});
}

struct box halo_receive_box(struct box domain, struct int3 side, int radius)
{
    struct box outer = box_grow(domain, radius);
    return box_by_side(side, (struct box){outer.low, domain.low}, domain,
                       (struct box){domain.high, outer.high});
}

struct box halo_region(struct box domain, struct int3 side, int radius)
{
    struct box inner = box_grow(domain, -radius);
    inner.low = int3_min(inner.low, domain.high);
    inner.high = int3_max(inner.high, inner.low);
    return box_by_side(side, (struct box){domain.low, inner.low}, inner,
                       (struct box){inner.high, domain.high});
}

uint32_t halo_segments_read(struct box domain, struct box region, int radius)
{
    uint32_t segments = 0;
    for (int segment = 0; segment < HALO_SEGMENTS; segment++) {
        struct box halo = halo_receive_box(domain, SIDES[segment], radius);
        if (!box_is_empty(box_intersect(box_grow(region, radius), halo)))
            segments |= UINT32_C(1) << segment;
    }
    return segments;
}
