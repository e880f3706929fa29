/* The geometry of a halo: 6 sides, 12 edges and 8 corners, each named by the direction in which it
 * lies, a triple of −1, 0 and +1. */
#pragma once

#include "core/mesh/box.h"

enum {
    HALO_SEGMENTS = 26,
    HALO_SEGMENTS_WITHOUT_CORNERS = 18,
};

/* Segments are numbered sides first, then edges, then corners. */
struct int3 halo_side(int segment);

/* The segment in the opposite direction. */
int halo_opposite(int segment);

/* Such as "+x side", "-x+z edge" or "+x+y-z corner". */
struct halo_name {
    char text[16];
};
struct halo_name halo_name(int segment);

/* The cells of `domain` that the neighbour in direction `side` needs. */
struct box halo_send_box(struct box domain, struct int3 side, int radius);

/* The cells just outside `domain` that the neighbour in direction `side` supplies. */
struct box halo_receive_box(struct box domain, struct int3 side, int radius);

/* The part of `domain` in direction `side` when each axis is cut `radius` cells from both ends.
 * The 27 parts tile the domain; side (0, 0, 0) is the inner one. Some are empty in a thin domain.
 */
struct box halo_region(struct box domain, struct int3 side, int radius);

/* Bit s is set if cells of `region` are within `radius` of halo segment s along every axis. */
uint32_t halo_segments_read(struct box domain, struct box region, int radius);
