/* Log-log plots as SVG, styled by cli/report/page.css. */
#pragma once

#include <glib.h>

struct plot_mark {
    const char *series; /* the marks of a series come together, with x ascending */
    double x, y;
    double low, high; /* the ends of the error bar */
    double model;     /* of y; 0 for none */
};

/* A <figure> of a GArray of marks, which is not empty and has positive values. Where a series has
 * several at one x, its lines go through the lowest. Free it with g_free. */
char *plot_figure(const GArray *array, const char *x_title, const char *y_title);
