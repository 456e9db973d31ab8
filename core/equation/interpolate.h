/* A formula at the points of a space's rule, with a check of its range. */
#ifndef DG_EQUATION_INTERPOLATE_H
#define DG_EQUATION_INTERPOLATE_H

#include "core/space/space.h"

/* The first value out of range, in the order of the cells. */
typedef struct {
    bool found;
    double at[3], value;
} dg_misfit;

/* Gets a batch's values [point][lane], from any thread. It may spoil them, and `work` for a batch. */
typedef void dg_take_values(const void *context, int32_t batch, double *values, double *work);

/* Not collective. The range includes its ends. False if memory runs out. */
bool dg_interpolate(const dg_space *space, const dg_formula *formula, double t, const double range[2],
                    dg_take_values *take, const void *context, dg_misfit *misfit);

#endif
