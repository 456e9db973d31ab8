/* The solution and other fields at each cell's Gauss-Lobatto points, for output. */
#ifndef DG_ANALYSIS_PLOT_H
#define DG_ANALYSIS_PLOT_H

#include "core/system/system.h"

typedef enum { DG_PLOT_POINTS, DG_PLOT_U, DG_PLOT_EXACT, DG_PLOT_ERROR, DG_PLOT_VELOCITY } dg_plot_field;

/* Not collective. Fills values[cell][point][component] for `count` owned cells. Points and velocity have
 * three components, in 2D too; the others one. The error is u - exact. */
dg_status dg_plot(const dg_system *system, dg_plot_field field, double t, int32_t first, int32_t count,
                  double *values, dg_error *error);

#endif
