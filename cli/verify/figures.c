#include "cli/verify/figures.h"

#include <math.h>

enum { PLOT_WIDTH = 240, PLOT_HEIGHT = 70, LABEL_HEIGHT = 16, SLICE_SIDE = 320 };

/* A histogram's slots: no error, up to 1 ulp, each power of two up to 2^top, and anything more. */
static int slot_of(double up_to_ulp, int top)
{
    if (up_to_ulp <= 1)
        return up_to_ulp > 0;
    return (int)fmin(1 + ceil(log2(up_to_ulp)), top + 2);
}

static int top_power(const struct errors *const fields[FIELD_COUNT])
{
    double largest = 256;
    for (enum field field = 0; field < FIELD_COUNT; field++) {
        double ulps = fields[field]->max_ulp;
        largest = isfinite(ulps) ? fmax(largest, ulps) : largest;
    }
    return (int)fmin(ceil(log2(largest)), 64);
}

static void append_histogram(GString *out, const char *name, const struct errors *errors, int top)
{
    int slots = top + 3;
    g_autofree double *cells = g_new0(double, slots);
    g_autoptr(GArray) bars = errors_histogram(errors);
    for (unsigned i = 0; i < bars->len; i++) {
        struct error_bar bar = g_array_index(bars, struct error_bar, i);
        cells[slot_of(bar.up_to_ulp, top)] += (double)bar.count;
    }
    double width = (double)PLOT_WIDTH / slots, tallest = log1p((double)errors->count);
    g_string_append_printf(out,
                           "<figure><figcaption>%s</figcaption><svg width=\"%d\" height=\"%d\">",
                           name, PLOT_WIDTH, PLOT_HEIGHT + LABEL_HEIGHT);
    for (int slot = 0; slot < slots; slot++) {
        double height = PLOT_HEIGHT * log1p(cells[slot]) / tallest;
        double ulps = slot == slots - 1 ? INFINITY : slot ? ldexp(1, slot - 1) : 0;
        if (cells[slot] > 0)
            g_string_append_printf(
                out,
                "<rect class=\"bar heat%d\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" "
                "height=\"%.1f\"><title>%.0f cells up to %g ulp</title></rect>",
                heat_level(ulps), slot * width, PLOT_HEIGHT - height, width, height, cells[slot],
                ulps);
    }
    g_string_append_printf(out, "<path class=\"axis\" d=\"M0 %dH%d\"/>", PLOT_HEIGHT, PLOT_WIDTH);
    int labelled[] = {0, 1 + top / 3, 1 + 2 * top / 3, slots - 1};
    for (size_t i = 0; i < G_N_ELEMENTS(labelled); i++) {
        int slot = labelled[i];
        bool last = slot == slots - 1;
        g_string_append_printf(out, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"%s\">%s</text>",
                               last ? PLOT_WIDTH : (slot + 0.5) * width,
                               PLOT_HEIGHT + LABEL_HEIGHT - 3,
                               last   ? "end"
                               : slot ? "middle"
                                      : "start",
                               last ? "more" : words_number(slot ? ldexp(1, slot - 1) : 0).text);
    }
    g_string_append(out, "</svg></figure>\n");
}

void figures_histograms(struct document *document, const struct errors *const fields[FIELD_COUNT])
{
    g_autoptr(GString) out = g_string_new(NULL);
    int top = top_power(fields);
    for (enum field field = 0; field < FIELD_COUNT; field++)
        append_histogram(out, field_name(field), fields[field], top);
    g_string_append(out, "<figcaption>Cells (logarithmic) by their error in ulps.</figcaption>");
    document_figure(document, out->str);
}

/* One path for each level, with a stroke for each stretch of its pixels. */
static void append_pixels(GString *out, const struct slice *slice, int level)
{
    g_string_append_printf(out, "<path class=\"pixels heat%d\" d=\"", level);
    for (int y = 0; y < slice->pixels[1]; y++) {
        for (int x = 0; x < slice->pixels[0]; x++) {
            int start = x;
            while (x < slice->pixels[0] && heat_level(slice->ulps[y][x]) == level)
                x++;
            if (x > start)
                g_string_append_printf(out, "M%d %d.5H%d", start, y, x);
        }
    }
    g_string_append(out, "\"/>");
}

static void append_slice(GString *out, const struct slice *slice,
                         const struct decomposition *decomposition)
{
    int width = slice->cells[0], height = slice->cells[1];
    double scale = (double)SLICE_SIDE / MAX(width, height);
    g_string_append_printf(out,
                           "<figure><svg width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %d %d\" "
                           "preserveAspectRatio=\"none\"><g transform=\"matrix(1 0 0 -1 0 %d)\">"
                           "<g transform=\"scale(%d %d)\">",
                           fmax(width * scale, 24), fmax(height * scale, 24), width, height, height,
                           slice->cells_per_pixel[0], slice->cells_per_pixel[1]);
    for (int level = 0; level < HEAT_LEVELS; level++)
        append_pixels(out, slice, level);
    g_string_append_printf(out, "</g><path class=\"border\" d=\"M%d 0V%dH0", width, height);
    for (int i = 0; i < 2; i++) {
        for (int part = 0; part < int3_at(decomposition->parts, slice->axes[i]); part++)
            g_string_append_printf(out, i ? "M0 %dH%d" : "M%d 0V%d",
                                   slices_border(decomposition, slice->axes[i], part),
                                   i ? width : height);
    }
    g_string_append_printf(out,
                           "\"/></g></svg><figcaption>%c = %d, with %c to the right and %c up"
                           "</figcaption></figure>\n",
                           'x' + slice->normal, slice->at, 'x' + slice->axes[0],
                           'x' + slice->axes[1]);
}

void figures_slices(struct document *document, const struct run_result *run)
{
    if (!run->slices)
        return;
    g_autoptr(GString) out = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(run->slices->planes); i++)
        append_slice(out, &run->slices->planes[i], &run->placement.exchange.decomposition);
    g_string_append(out, "<figcaption>The largest error of any field; blue lines are the borders "
                         "of the subdomains.</figcaption>");
    document_figure(document, out->str);
}

void figures_legend(struct document *document)
{
    g_autoptr(GString) out = g_string_new("<div><span class=\"key heat0\">0 ulp</span>");
    for (int level = 1; level < HEAT_LEVELS - 2; level++)
        g_string_append_printf(out, "<span class=\"key heat%d\">≤ %g</span>", level,
                               heat_limit(level));
    g_string_append_printf(out,
                           "<span class=\"key heat%d\">more</span><span class=\"key heat%d\">not "
                           "finite</span></div>",
                           HEAT_LEVELS - 2, HEAT_LEVELS - 1);
    document_figure(document, out->str);
}
