#include "verify/matrix/locate.h"

#include <math.h>
#include <string.h>

/* A cell's reach: which ends of its subdomain its stencil passes, two bits to an axis. */
enum { REACHES = 64, LOW_END = 1, HIGH_END = 2, MOST_SEGMENTS_NAMED = 6 };

struct census {
    const struct state *model, *candidate;
    double threshold[FIELD_COUNT];
    int64_t all[REACHES], bad[REACHES];
    unsigned fields;
    int64_t first; /* the lowest box_index of a bad cell */
};

static int reach_of(struct box domain, struct int3 cell, int radius)
{
    int reach = 0;
    for (int axis = 0; axis < 3; axis++) {
        int at = int3_at(cell, axis);
        reach |= (LOW_END * (at < int3_at(domain.low, axis) + radius) +
                  HIGH_END * (at >= int3_at(domain.high, axis) - radius))
                 << 2 * axis;
    }
    return reach;
}

static bool reach_reads(int reach, int segment)
{
    for (int axis = 0; axis < 3; axis++) {
        int direction = int3_at(halo_side(segment), axis);
        if (direction && !(reach >> 2 * axis & (direction < 0 ? LOW_END : HIGH_END)))
            return false;
    }
    return true;
}

/* Bit f: field f is bad in this cell. */
static unsigned bad_fields(const struct census *census, struct int3 cell)
{
    unsigned fields = 0;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        double a = state_get(census->model, field, cell),
               b = state_get(census->candidate, field, cell);
        bool differs = a != b || !signbit(a) != !signbit(b);
        if (!isfinite(a) || !isfinite(b) || (differs && fabs(a - b) >= census->threshold[field]))
            fields |= 1U << field;
    }
    return fields;
}

/* One threshold relative to each field's size, so that a field that is merely rounded differently
 * is not blamed beside one that is wrong. */
static void set_thresholds(struct census *census, double share)
{
    double size[FIELD_COUNT] = {0}, worst = 0;
    for (enum field field = 0; field < FIELD_COUNT && share > 0; field++) {
        double largest = 0;
        BOX_FOR_EACH (cell, census->model->box) {
            double value = state_get(census->model, field, cell);
            size[field] = fmax(size[field], fabs(value));
            largest = fmax(largest, fabs(value - state_get(census->candidate, field, cell)));
        }
        worst = fmax(worst, largest / size[field]);
    }
    for (enum field field = 0; field < FIELD_COUNT; field++)
        census->threshold[field] = size[field] > 0 ? share * worst * size[field] : 0;
}

static bool count_subdomain(struct census *census, struct box domain, int radius)
{
    bool any = false;
    BOX_FOR_EACH (cell, domain) {
        int reach = reach_of(domain, cell, radius);
        unsigned fields = bad_fields(census, cell);
        census->all[reach]++;
        if (!fields)
            continue;
        any = true;
        census->bad[reach]++;
        census->fields |= fields;
        census->first = MIN(census->first, box_index(census->model->box, cell));
    }
    return any;
}

/* The segment that explains the most bad cells that are left, weighted by the share of its readers
 * that are bad: an edge wins over the sides beside it only if they have good cells elsewhere. */
static int likeliest_segment(const struct census *census, const int64_t unexplained[REACHES])
{
    int best = -1;
    double best_score = 0;
    for (int segment = 0; segment < HALO_SEGMENTS; segment++) {
        double readers = 0, bad = 0, explained = 0;
        for (int reach = 0; reach < REACHES; reach++) {
            if (reach_reads(reach, segment)) {
                readers += census->all[reach];
                bad += census->bad[reach];
                explained += unexplained[reach];
            }
        }
        if (explained * bad / readers > best_score) {
            best_score = explained * bad / readers;
            best = segment;
        }
    }
    return best;
}

static void blame_segments(const struct census *census, struct difference *found)
{
    int64_t unexplained[REACHES];
    memcpy(unexplained, census->bad, sizeof unexplained);
    for (int segment; !census->bad[0] && (segment = likeliest_segment(census, unexplained)) >= 0;) {
        found->segments[found->segment_count++] = segment;
        for (int reach = 0; reach < REACHES; reach++)
            unexplained[reach] *= !reach_reads(reach, segment);
    }
}

static void append_segments(GString *text, const struct difference *found)
{
    int count = found->segment_count;
    for (int i = 0; i < MIN(count, MOST_SEGMENTS_NAMED); i++)
        g_string_append_printf(text, "%s%s", i ? ", " : "", halo_name(found->segments[i]).text);
    if (count > MOST_SEGMENTS_NAMED)
        g_string_append_printf(text, " and %d more", count - MOST_SEGMENTS_NAMED);
}

void locate_clear_exchange(struct difference *difference, int radius)
{
    g_autoptr(GString) sides = g_string_new(NULL);
    append_segments(sides, difference);
    g_snprintf(difference->place, sizeof difference->place,
               "in the outer regions, %d cell%s thick, at the subdomain's %s. The default kernel "
               "passes there, so look at how this one treats thin regions and their ends",
               radius, radius == 1 ? "" : "s", sides->str);
    difference->segment_count = 0;
}

static char *describe_place(const struct census *census, const struct difference *found)
{
    if (found->cells == box_cells(census->model->box))
        return g_strdup("everywhere, so the fault is in the update and not in the exchange");
    if (census->bad[0])
        return g_strdup(census->bad[0] == found->cells
                            ? "in the interior, out of reach of any halo"
                            : "in the interior as well as near the halo");
    GString *text = g_string_new("along the halo's ");
    append_segments(text, found);
    return g_string_free(text, false);
}

struct difference *locate_differences(const struct state *model, const struct state *candidate,
                                      const struct decomposition *decomposition, int radius,
                                      double share)
{
    struct census census = {.model = model, .candidate = candidate, .first = INT64_MAX};
    set_thresholds(&census, share);
    int ranks = decomposition_ranks(decomposition);
    g_autofree struct difference *found = g_malloc0(sizeof *found + ranks * sizeof *found->ranks);
    for (int rank = 0; rank < ranks; rank++) {
        if (count_subdomain(&census, decomposition_box(decomposition, rank), radius))
            found->ranks[found->rank_count++] = rank;
    }
    if (!census.fields)
        return NULL;

    found->cell = box_cell(model->box, census.first);
    found->field = g_bit_nth_lsf(bad_fields(&census, found->cell), -1);
    found->rank = decomposition_owner(decomposition, found->cell);
    found->model = state_get(model, found->field, found->cell);
    found->candidate = state_get(candidate, found->field, found->cell);
    found->fields = census.fields;
    for (int reach = 0; reach < REACHES; reach++)
        found->cells += census.bad[reach];
    found->interior_cells = census.bad[0];
    blame_segments(&census, found);
    g_autofree char *place = describe_place(&census, found);
    g_strlcpy(found->place, place, sizeof found->place);
    return g_steal_pointer(&found);
}
