#include "cli/verify/figures.h"

#include <math.h>

#include "cli/base/output.h"

enum { PLOT_WIDTH = 240, PLOT_HEIGHT = 70, LABEL_HEIGHT = 16, SLICE_SIDE = 320 };

/* A histogram's slots: no error, up to 1 ulp, each power of two up to 2^top, and anything more. */
static int slot_of(double up_to_ulp, int top)
{
    if (up_to_ulp <= 1)
        return up_to_ulp > 0;
    return (int)fmin(1 + ceil(log2(up_to_ulp)), top + 2);
}

static int top_power(const json_t *fields)
{
    double largest = 256;
    const char *name = NULL;
    const json_t *field = NULL;
    json_object_foreach ((json_t *)fields, name, field) {
        double ulps = number_at(field, "max_ulp");
        largest = isfinite(ulps) ? fmax(largest, ulps) : largest;
    }
    return (int)fmin(ceil(log2(largest)), 64);
}

static void append_histogram(GString *out, const char *name, const json_t *field, int top)
{
    int slots = top + 3;
    g_autofree double *cells = g_new0(double, slots);
    const json_t *histogram = json_object_get(field, "histogram");
    for (size_t i = 0; i < json_array_size(histogram); i++) {
        const json_t *bin = json_array_get(histogram, i);
        cells[slot_of(number_at(bin, "up_to_ulp"), top)] += number_at(bin, "cells");
    }
    double width = (double)PLOT_WIDTH / slots, tallest = log1p(number_at(field, "cells"));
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

void figures_histograms(struct document *document, const json_t *fields)
{
    g_autoptr(GString) out = g_string_new(NULL);
    int top = top_power(fields);
    const char *name = NULL;
    const json_t *field = NULL;
    json_object_foreach ((json_t *)fields, name, field)
        append_histogram(out, name, field, top);
    g_string_append(out, "<figcaption>Cells (logarithmic) by their error in ulps.</figcaption>");
    document_figure(document, out->str);
}

static int pixel_level(const json_t *row, size_t x)
{
    return heat_level(output_number_value(json_array_get(row, x)));
}

/* One path for each level, with a stroke for each stretch of its pixels. */
static void append_pixels(GString *out, const json_t *rows, int level)
{
    g_string_append_printf(out, "<path class=\"pixels heat%d\" d=\"", level);
    for (size_t y = 0; y < json_array_size(rows); y++) {
        const json_t *row = json_array_get(rows, y);
        for (size_t x = 0; x < json_array_size(row); x++) {
            size_t start = x;
            while (x < json_array_size(row) && pixel_level(row, x) == level)
                x++;
            if (x > start)
                g_string_append_printf(out, "M%zu %zu.5H%zu", start, y, x);
        }
    }
    g_string_append(out, "\"/>");
}

static void append_slice(GString *out, const json_t *slice)
{
    const char *across = "", *up = "";
    int width = 1, height = 1, wide = 1, tall = 1;
    json_t *borders[2] = {NULL, NULL};
    json_unpack((json_t *)slice, "{s[ss] s[ii] s[ii] s[oo]}", "axes", &across, &up, "cells", &width,
                &height, "cells_per_pixel", &wide, &tall, "borders", &borders[0], &borders[1]);
    double scale = (double)SLICE_SIDE / MAX(width, height);
    g_string_append_printf(out,
                           "<figure><svg width=\"%.0f\" height=\"%.0f\" viewBox=\"0 0 %d %d\" "
                           "preserveAspectRatio=\"none\"><g transform=\"matrix(1 0 0 -1 0 %d)\">"
                           "<g transform=\"scale(%d %d)\">",
                           fmax(width * scale, 24), fmax(height * scale, 24), width, height, height,
                           wide, tall);
    for (int level = 0; level < HEAT_LEVELS; level++)
        append_pixels(out, json_object_get(slice, "ulps"), level);
    g_string_append_printf(out, "</g><path class=\"border\" d=\"M%d 0V%dH0", width, height);
    for (int axis = 0; axis < 2; axis++) {
        for (size_t i = 0; i < json_array_size(borders[axis]); i++)
            g_string_append_printf(out, axis ? "M0 %dH%d" : "M%d 0V%d",
                                   (int)json_integer_value(json_array_get(borders[axis], i)),
                                   axis ? width : height);
    }
    g_string_append_printf(out,
                           "\"/></g></svg><figcaption>%s = %.0f, with %s to the right and %s up"
                           "</figcaption></figure>\n",
                           text_at(slice, "normal"), number_at(slice, "at"), across, up);
}

void figures_slices(struct document *document, const json_t *slices)
{
    if (!slices)
        return;
    g_autoptr(GString) out = g_string_new(NULL);
    for (size_t i = 0; i < json_array_size(slices); i++)
        append_slice(out, json_array_get(slices, i));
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
