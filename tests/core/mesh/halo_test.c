#include "core/mesh/halo.h"

#include "core/mesh/layout.h"
#include "tests/support/check.h"

enum { R = 3 };

/* Thick, exactly two radii, between one and two, and exactly one. */
static const struct int3 SIZES[] = {{9, 8, 7}, {6, 6, 6}, {5, 4, 9}, {3, 3, 3}, {3, 10, 5}};

Test(halo, regions_tile_a_domain_however_thin)
{
    for (size_t i = 0; i < G_N_ELEMENTS(SIZES); i++) {
        struct box domain = box_of_size(SIZES[i]);
        int64_t cells = box_cells(halo_region(domain, int3_all(0), R));
        for (int s = 0; s < HALO_SEGMENTS; s++)
            cells += box_cells(halo_region(domain, halo_side(s), R));
        cr_assert_eq(cells, box_cells(domain));
        BOX_FOR_EACH (cell, domain) {
            bool held = box_contains(halo_region(domain, int3_all(0), R), cell);
            for (int s = 0; s < HALO_SEGMENTS; s++)
                held |= box_contains(halo_region(domain, halo_side(s), R), cell);
            cr_assert(held);
        }
    }
}

Test(halo, a_segment_is_the_periodic_image_of_what_the_opposite_one_sends)
{
    for (size_t i = 0; i < G_N_ELEMENTS(SIZES); i++) {
        struct box domain = box_of_size(SIZES[i]);
        int64_t cells = 0;
        for (int s = 0; s < HALO_SEGMENTS; s++) {
            struct box in = halo_receive_box(domain, halo_side(s), R);
            struct box out = halo_send_box(domain, halo_side(halo_opposite(s)), R);
            cr_assert(int3_equal(box_size(in), box_size(out)));
            cr_assert(int3_equal(int3_wrap(in.low, SIZES[i]), out.low));
            cells += box_cells(in);
        }
        cr_assert_eq(cells, box_cells(box_grow(domain, R)) - box_cells(domain));
    }
}

Test(halo, a_face_waits_for_one_segment_an_edge_for_three_and_the_inner_region_for_none)
{
    struct box domain = box_of_size(int3_all(10));
    cr_assert_eq(halo_segments_read(domain, halo_region(domain, int3_all(0), R), R), 0);
    for (int s = 0; s < HALO_SEGMENTS; s++) {
        uint32_t reads = halo_segments_read(domain, halo_region(domain, halo_side(s), R), R);
        cr_assert(reads >> s & 1);
        cr_assert_eq(__builtin_popcount(reads), s < 6 ? 1 : s < 18 ? 3 : 7);
    }
}

Test(halo, segments_are_named_by_direction_and_kind)
{
    cr_assert_str_eq(halo_name(1).text, "+x side");
    cr_assert_str_eq(halo_name(12).text, "-x+z edge");
    cr_assert_str_eq(halo_name(21).text, "+x+y-z corner");
}

Test(layout, every_value_has_a_place_of_its_own)
{
    struct int3 size = {10, 4, 3};
    struct layout layout = layout_create(size, R, PRECISION_DOUBLE);
    g_autofree bool *taken = g_new0(bool, layout.values);
    int clashes = 0;
    BOX_FOR_EACH (cell, box_grow(box_of_size(size), R)) {
        for (int field = 0; field < FIELD_COUNT; field++) {
            int64_t at = layout_index(&layout, cell) + field * layout.strides.field;
            clashes += at < 0 || at >= layout.values || taken[at];
            taken[CLAMP(at, 0, layout.values - 1)] = true;
        }
    }
    cr_assert_eq(clashes, 0);
}

Test(layout, indices_hold_beyond_32_bits)
{
    struct layout layout = layout_create(int3_all(2048), 0, PRECISION_SINGLE);
    int64_t last = layout_index(&layout, int3_all(2047)) + 7 * layout.strides.field;
    cr_assert_eq(last - layout.origin, (INT64_C(1) << 36) - 1);
    cr_assert_eq(last, layout.values - 1);
}
