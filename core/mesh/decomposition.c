#include "core/mesh/decomposition.h"

const char *mapping_name(enum mapping mapping)
{
    static const char *const NAMES[] = {"optimal", "morton", "row-wise"};
    return NAMES[mapping];
}

static struct int3 int3_times(struct int3 a, struct int3 b)
{
    return (struct int3){a.x * b.x, a.y * b.y, a.z * b.z};
}

static struct int3 int3_over(struct int3 a, struct int3 b)
{
    return (struct int3){a.x / b.x, a.y / b.y, a.z / b.z};
}

/* The size of the largest subdomain. */
static struct int3 largest_part(struct int3 cells, struct int3 parts)
{
    return int3_add(int3_over(int3_sub(cells, int3_all(1)), parts), int3_all(1));
}

GArray *decomposition_factorisations(int count)
{
    GArray *triples = g_array_new(false, false, sizeof(struct int3));
    for (int x = 1; x <= count; x++) {
        for (int y = 1; count % x == 0 && y <= count / x; y++) {
            if (count / x % y == 0)
                g_array_append_val(triples, ((struct int3){x, y, count / x / y}));
        }
    }
    return triples;
}

/* The first axis along which a subdomain is thinner than `radius`, or −1. */
static int thin_axis(const struct decomposition *decomposition, int radius)
{
    struct int3 smallest = int3_over(decomposition->cells, decomposition->parts);
    return smallest.x < radius ? 0 : smallest.y < radius ? 1 : smallest.z < radius ? 2 : -1;
}

/* Compared member by member; less is better. */
struct cost {
    bool too_thin;
    int64_t node_halo;   /* C_M' − C_N' */
    int64_t device_halo; /* C_M'' − C_L'': the part of a device's halo that other nodes supply */
};

static struct cost cost_of(const struct decomposition *decomposition, int radius)
{
    struct int3 within = decomposition->node_parts, both_sides = int3_all(2 * radius);
    struct int3 node = largest_part(decomposition->cells, int3_over(decomposition->parts, within));
    struct int3 device = largest_part(node, within);
    struct int3 local_halo = {radius * (within.x > 1), radius * (within.y > 1),
                              radius * (within.z > 1)};
    return (struct cost){
        thin_axis(decomposition, radius) >= 0,
        int3_product(int3_add(node, both_sides)) - int3_product(node),
        int3_product(int3_add(device, both_sides)) - int3_product(int3_add(device, local_halo)),
    };
}

static bool cost_is_less(struct cost a, struct cost b)
{
    if (a.too_thin != b.too_thin)
        return b.too_thin;
    return a.node_halo != b.node_halo ? a.node_halo < b.node_halo : a.device_halo < b.device_halo;
}

struct decomposition decomposition_optimal(struct int3 cells, int radius, int devices, int per_node)
{
    g_autoptr(GArray) between = decomposition_factorisations(devices / per_node);
    g_autoptr(GArray) within = decomposition_factorisations(per_node);
    struct decomposition best = {0};
    struct cost least = {true, INT64_MAX, INT64_MAX};
    for (unsigned i = 0; i < between->len; i++) {
        for (unsigned j = 0; j < within->len; j++) {
            struct int3 node_parts = g_array_index(within, struct int3, j);
            struct int3 parts = int3_times(g_array_index(between, struct int3, i), node_parts);
            struct decomposition candidate = {cells, parts, MAPPING_OPTIMAL, node_parts};
            struct cost cost = cost_of(&candidate, radius);
            if (cost_is_less(cost, least)) {
                least = cost;
                best = candidate;
            }
        }
    }
    return best;
}

struct error *decomposition_morton(struct int3 cells, int devices,
                                   struct decomposition *decomposition)
{
    if (devices & (devices - 1))
        return error_input("the Morton mapping needs a power of two, not %d devices; use --decomp "
                           "auto",
                           devices);
    struct int3 parts = int3_all(1);
    for (int axis = 2; int3_product(parts) < devices; axis = (axis + 2) % 3)
        parts = int3_with(parts, axis, 2 * int3_at(parts, axis));
    *decomposition = (struct decomposition){cells, parts, MAPPING_MORTON, int3_all(1)};
    return NULL;
}

struct decomposition decomposition_of_parts(struct int3 cells, struct int3 parts)
{
    return (struct decomposition){cells, parts, MAPPING_ROW_WISE, int3_all(1)};
}

struct error *decomposition_check(const struct decomposition *decomposition, int radius)
{
    int axis = thin_axis(decomposition, radius);
    if (axis < 0)
        return NULL;
    int parts = int3_at(decomposition->parts, axis);
    int left = int3_at(decomposition->cells, axis) / parts;
    return error_input("%dx%dx%d leaves %d cell%s along %c, and order %d needs %d; use at least %d "
                       "cells or %s",
                       INT3_PARTS(decomposition->parts), left, left == 1 ? "" : "s", "xyz"[axis],
                       2 * radius, radius, parts * radius,
                       decomposition -> mapping == MAPPING_OPTIMAL ? "fewer devices"
                                                                   : "--decomp auto");
}

/* Which coordinate, and which bit of it, takes each bit of a rank in Z-order. */
struct morton_bit {
    int axis, value;
};

static int morton_bits(struct int3 parts, struct morton_bit bits[32])
{
    int count = 0;
    for (int value = 1; INT64_C(1) << count < int3_product(parts); value *= 2) {
        for (int axis = 2; axis >= 0; axis--) {
            if (value < int3_at(parts, axis))
                bits[count++] = (struct morton_bit){axis, value};
        }
    }
    return count;
}

/* Row-wise is the optimal mapping's numbering with one subdomain to a node. */
static struct int3 node_block(const struct decomposition *decomposition)
{
    return decomposition->mapping == MAPPING_OPTIMAL ? decomposition->node_parts : int3_all(1);
}

struct int3 decomposition_position(const struct decomposition *decomposition, int rank)
{
    if (decomposition->mapping == MAPPING_MORTON) {
        struct morton_bit bits[32];
        struct int3 position = {0};
        for (int bit = morton_bits(decomposition->parts, bits) - 1; bit >= 0; bit--) {
            if (rank >> bit & 1)
                position =
                    int3_add(position, int3_with(int3_all(0), bits[bit].axis, bits[bit].value));
        }
        return position;
    }
    struct int3 block = node_block(decomposition);
    int64_t per_node = int3_product(block);
    struct int3 node =
        box_cell(box_of_size(int3_over(decomposition->parts, block)), rank / per_node);
    return int3_add(int3_times(node, block), box_cell(box_of_size(block), rank % per_node));
}

int decomposition_rank(const struct decomposition *decomposition, struct int3 position)
{
    position = int3_wrap(position, decomposition->parts);
    if (decomposition->mapping == MAPPING_MORTON) {
        struct morton_bit bits[32];
        int rank = 0;
        for (int bit = morton_bits(decomposition->parts, bits) - 1; bit >= 0; bit--)
            rank |= ((int3_at(position, bits[bit].axis) & bits[bit].value) != 0) << bit;
        return rank;
    }
    struct int3 block = node_block(decomposition);
    int64_t node =
        box_index(box_of_size(int3_over(decomposition->parts, block)), int3_over(position, block));
    return (int)(node * int3_product(block) +
                 box_index(box_of_size(block), int3_wrap(position, block)));
}

static struct int3 first_cell(const struct decomposition *decomposition, struct int3 position)
{
    struct int3 size = int3_over(decomposition->cells, decomposition->parts);
    struct int3 longer = int3_wrap(decomposition->cells, decomposition->parts);
    return int3_add(int3_times(position, size), int3_min(position, longer));
}

struct box decomposition_box(const struct decomposition *decomposition, int rank)
{
    struct int3 position = decomposition_position(decomposition, rank);
    return (struct box){first_cell(decomposition, position),
                        first_cell(decomposition, int3_add(position, int3_all(1)))};
}

int decomposition_owner(const struct decomposition *decomposition, struct int3 cell)
{
    /* Exact among the longer subdomains and among the shorter ones, and too low elsewhere. */
    struct int3 size = int3_over(decomposition->cells, decomposition->parts);
    struct int3 longer = int3_wrap(decomposition->cells, decomposition->parts);
    struct int3 among_longer = int3_over(cell, int3_add(size, int3_all(1)));
    struct int3 among_shorter = int3_over(int3_sub(cell, longer), size);
    return decomposition_rank(decomposition, int3_max(among_longer, among_shorter));
}
