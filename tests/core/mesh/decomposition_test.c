#include "core/mesh/decomposition.h"

#include "tests/support/check.h"

#define assert_int3(v, ...)                                                                        \
    cr_assert(int3_equal(v, (struct int3){__VA_ARGS__}), "%dx%dx%d", INT3_PARTS(v))

static const struct int3 UNEVEN = {37, 22, 19};

static void assert_covers_its_grid_once(struct decomposition d)
{
    int64_t cells = 0;
    for (int rank = 0; rank < decomposition_ranks(&d); rank++) {
        struct box box = decomposition_box(&d, rank);
        cr_assert_eq(decomposition_rank(&d, decomposition_position(&d, rank)), rank);
        cr_assert_eq(box_cells(box_intersect(box, box_of_size(d.cells))), box_cells(box));
        int strangers = 0;
        BOX_FOR_EACH (cell, box)
            strangers += decomposition_owner(&d, cell) != rank;
        cr_assert_eq(strangers, 0);
        cells += box_cells(box);
    }
    cr_assert_eq(cells, int3_product(d.cells));
}

Test(decomposition, there_are_110_for_1_to_16_devices_and_each_covers_its_grid_once)
{
    unsigned count = 0;
    for (int devices = 1; devices <= 16; devices++) {
        g_autoptr(GArray) all = decomposition_factorisations(devices);
        count += all->len;
        for (unsigned i = 0; i < all->len; i++)
            assert_covers_its_grid_once(
                decomposition_of_parts(UNEVEN, g_array_index(all, struct int3, i)));
    }
    cr_assert_eq(count, 110);
}

Test(decomposition, every_mapping_covers_its_grid_once)
{
    assert_covers_its_grid_once(decomposition_optimal(UNEVEN, 1, 24, 4));
    assert_covers_its_grid_once(
        (struct decomposition){UNEVEN, {8, 1, 2}, MAPPING_MORTON, {1, 1, 1}});
}

Test(decomposition, morton_deals_the_bits_of_a_rank_to_z_then_y_then_x)
{
    struct decomposition d;
    assert_succeeds(decomposition_morton(int3_all(64), 64, &d));
    assert_int3(d.parts, 4, 4, 4);
    assert_int3(decomposition_position(&d, 0x01), 0, 0, 1);
    assert_int3(decomposition_position(&d, 0x02), 0, 1, 0);
    assert_int3(decomposition_position(&d, 0x04), 1, 0, 0);
    assert_int3(decomposition_position(&d, 0x2b), 2, 1, 3);
    assert_succeeds(decomposition_morton(int3_all(64), 16, &d));
    assert_int3(d.parts, 2, 2, 4);
    assert_fails(decomposition_morton(int3_all(64), 12, &d), STATUS_BAD_INPUT, "power of two");
}

Test(decomposition, the_optimum_cuts_the_long_axis_and_keeps_rows_whole_among_equals)
{
    assert_int3(decomposition_optimal((struct int3){1024, 64, 64}, 3, 8, 1).parts, 8, 1, 1);
    assert_int3(decomposition_optimal(int3_all(256), 3, 2, 1).parts, 1, 1, 2);
    assert_int3(decomposition_optimal(int3_all(256), 3, 16, 1).parts, 2, 2, 4);
}

Test(decomposition, the_ranks_of_a_node_are_a_block)
{
    struct decomposition d = decomposition_optimal(int3_all(256), 3, 64, 8);
    assert_int3(d.node_parts, 2, 2, 2);
    for (int rank = 0; rank < 64; rank++) {
        struct int3 from_first =
            int3_sub(decomposition_position(&d, rank), decomposition_position(&d, rank / 8 * 8));
        cr_assert(box_contains(box_of_size(d.node_parts), from_first));
    }
}

Test(decomposition, a_subdomain_thinner_than_the_stencil_is_refused_with_a_remedy)
{
    struct decomposition d = decomposition_of_parts(int3_all(47), (struct int3){16, 1, 1});
    assert_fails(decomposition_check(&d, 3), STATUS_BAD_INPUT,
                 "16x1x1 leaves 2 cells along x, and order 6 needs 3; use at least 48 cells");
    assert_succeeds(decomposition_check(&d, 2));
}
