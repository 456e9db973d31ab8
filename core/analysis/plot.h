/* The solution and other fields at each cell's Gauss-Lobatto points, for output. */
#ifndef DG_ANALYSIS_PLOT_H
#define DG_ANALYSIS_PLOT_H

#include "core/equation/equation.h"

typedef enum {
    DG_PLOT_U,
    DG_PLOT_EXACT,
    DG_PLOT_ERROR,  /* u - exact */
    DG_PLOT_HEAD,   /* of a computed flow */
    DG_PLOT_POINTS, /* this and the rest have three components, in any dimension */
    DG_PLOT_VELOCITY,
    DG_PLOT_GRADIENT,
    DG_PLOT_FLUX /* velocity u - diffusivity grad u */
} dg_plot_field;

/* Not collective. Fills values[cell][point][component] for `count` owned cells. With `even`, the points are
 * evenly spaced instead. */
dg_status dg_plot(const dg_equation *equation, dg_plot_field field, double t, bool even, int32_t first,
                  int32_t count, double *values, dg_error *error);

#endif
