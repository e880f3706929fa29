#include "cli/bench/plot.h"

#include <math.h>

#include "cli/report/words.h"

enum { WIDTH = 620, HEIGHT = 340, LEFT = 64, RIGHT = 604, TOP = 10, BOTTOM = 296, COLOURS = 8 };

struct scale {
    double low, high; /* values */
    double from, to;  /* their pixels */
};

struct canvas {
    GString *out;
    struct scale x, y;
};

static double place(struct scale scale, double value)
{
    return scale.from +
           (scale.to - scale.from) * log(value / scale.low) / log(scale.high / scale.low);
}

static void cover(struct scale *scale, double value)
{
    if (value > 0) {
        scale->low = fmin(scale->low, value);
        scale->high = fmax(scale->high, value);
    }
}

/* Leaves a margin, and spans at least `ratio`, so that small differences look small. */
static void widen(struct scale *scale, double ratio)
{
    double span = scale->high / scale->low;
    double factor = fmax(pow(span, 0.06), sqrt(ratio / span));
    scale->low /= factor;
    scale->high *= factor;
}

static void draw_y_ticks(const struct canvas *canvas)
{
    static const double STEPS[] = {1, 2, 5};
    struct scale y = canvas->y;
    int steps = y.high / y.low > 1e4 ? 1 : G_N_ELEMENTS(STEPS);
    for (int power = (int)floor(log10(y.low)); power <= log10(y.high); power++) {
        for (int i = 0; i < steps; i++) {
            double value = STEPS[i] * pow(10, power), at = place(y, value);
            if (value >= y.low && value <= y.high)
                g_string_append_printf(canvas->out,
                                       "<path class=\"grid\" d=\"M%d %.1fH%d\"/><text x=\"%d\" "
                                       "y=\"%.1f\" text-anchor=\"end\">%g</text>",
                                       LEFT, at, RIGHT, LEFT - 6, at + 4, value);
        }
    }
}

/* At the marks, as far as their labels have room. */
static void draw_x_ticks(const struct canvas *canvas, const struct plot_mark *marks, unsigned count)
{
    g_autofree double *taken = g_new(double, count);
    for (unsigned i = 0, ticks = 0; i < count; i++) {
        double at = place(canvas->x, marks[i].x);
        bool has_room = true;
        for (unsigned j = 0; j < ticks; j++)
            has_room &= fabs(at - taken[j]) > 30;
        if (!has_room)
            continue;
        taken[ticks++] = at;
        g_string_append_printf(canvas->out,
                               "<path class=\"grid\" d=\"M%.1f %dV%d\"/><text x=\"%.1f\" y=\"%d\" "
                               "text-anchor=\"middle\">%s</text>",
                               at, TOP, BOTTOM, at, BOTTOM + 16, words_number(marks[i].x).text);
    }
}

static void draw_frame(const struct canvas *canvas, const char *x_title, const char *y_title)
{
    g_autofree char *frame = g_markup_printf_escaped(
        "<path class=\"axis\" d=\"M%d %dV%dH%d\"/>"
        "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>"
        "<text transform=\"translate(12 %d) rotate(-90)\" text-anchor=\"middle\">%s</text>",
        LEFT, TOP, BOTTOM, RIGHT, (LEFT + RIGHT) / 2, HEIGHT - 6, x_title, (TOP + BOTTOM) / 2,
        y_title);
    g_string_append(canvas->out, frame);
}

static void draw_line(const struct canvas *canvas, const struct plot_mark *marks, unsigned count,
                      bool of_model)
{
    g_string_append_printf(canvas->out, "<polyline class=\"%s\" points=\"",
                           of_model ? "model" : "measured");
    for (unsigned i = 0; i < count;) {
        double x = marks[i].x, lowest = INFINITY;
        for (; i < count && marks[i].x == x; i++) {
            double y = of_model ? marks[i].model : marks[i].y;
            lowest = y > 0 ? fmin(lowest, y) : lowest;
        }
        if (isfinite(lowest))
            g_string_append_printf(canvas->out, "%.1f,%.1f ", place(canvas->x, x),
                                   place(canvas->y, lowest));
    }
    g_string_append(canvas->out, "\"/>");
}

static void draw_mark(const struct canvas *canvas, const struct plot_mark *mark)
{
    double x = place(canvas->x, mark->x);
    if (mark->model > 0)
        g_string_append_printf(canvas->out,
                               "<circle class=\"model\" cx=\"%.1f\" cy=\"%.1f\" r=\"5\"/>", x,
                               place(canvas->y, mark->model));
    g_autofree char *markup = g_markup_printf_escaped(
        "<path class=\"measured\" d=\"M%.1f %.1fV%.1f\"/>"
        "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"3\"><title>%s: %s</title></circle>",
        x, place(canvas->y, mark->low), place(canvas->y, mark->high), x, place(canvas->y, mark->y),
        mark->series, words_number(mark->y).text);
    g_string_append(canvas->out, markup);
}

/* Draws the series that `marks` starts with, and returns its length. */
static unsigned draw_series(const struct canvas *canvas, const struct plot_mark *marks,
                            unsigned count, int colour)
{
    unsigned length = 0;
    g_string_append_printf(canvas->out, "\n<g class=\"series%d\">", colour);
    for (; length < count && g_str_equal(marks[length].series, marks->series); length++)
        draw_mark(canvas, &marks[length]);
    draw_line(canvas, marks, length, true);
    draw_line(canvas, marks, length, false);
    g_string_append(canvas->out, "</g>");
    return length;
}

char *plot_figure(const GArray *array, const char *x_title, const char *y_title)
{
    const struct plot_mark *marks = (const struct plot_mark *)array->data;
    struct canvas canvas = {
        g_string_new(NULL), {INFINITY, 0, LEFT, RIGHT}, {INFINITY, 0, BOTTOM, TOP}};
    bool has_model = false;
    for (unsigned i = 0; i < array->len; i++) {
        cover(&canvas.x, marks[i].x);
        cover(&canvas.y, marks[i].low);
        cover(&canvas.y, marks[i].high);
        cover(&canvas.y, marks[i].model);
        has_model |= marks[i].model > 0;
    }
    widen(&canvas.x, 2);
    widen(&canvas.y, 6);
    g_string_printf(canvas.out,
                    "<figure class=\"plot\"><svg width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
                    "role=\"img\">",
                    WIDTH, HEIGHT, WIDTH, HEIGHT);
    draw_y_ticks(&canvas);
    draw_x_ticks(&canvas, marks, array->len);
    draw_frame(&canvas, x_title, y_title);

    g_autoptr(GString) legend = g_string_new(NULL);
    for (unsigned i = 0, colour = 0; i < array->len; colour = (colour + 1) % COLOURS) {
        g_autofree char *name = g_markup_escape_text(marks[i].series, -1);
        g_string_append_printf(legend, "<div class=\"series%u\">● %s</div>", colour, name);
        i += draw_series(&canvas, &marks[i], array->len - i, (int)colour);
    }
    g_string_append_printf(canvas.out,
                           "</svg><figcaption>%s<p>Bars: 95 %% interval of the median.</p>%s"
                           "</figcaption></figure>",
                           legend->str, has_model ? "<p>Dashed, with rings: the model.</p>" : "");
    return g_string_free(canvas.out, false);
}
