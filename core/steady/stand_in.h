/* The solver works on values at the quadrature points, in double. A system with another basis or precision
 * gets a stand-in that has those, and the same discrete problem. */
#ifndef DG_STEADY_STAND_IN_H
#define DG_STEADY_STAND_IN_H

#include "core/system/system.h"

typedef struct {
    dg_system *original, *system; /* the same, if that will do */
    double *work;                 /* [thread] */
} dg_stand_in;

/* Collective. Release it either way. */
dg_status dg_stand_in_init(dg_stand_in *stand_in, dg_system *original, dg_error *error);
void dg_stand_in_release(dg_stand_in *stand_in);

/* From a field of the original's space to one of the stand-in's, and back. */
void dg_stand_in_take(const dg_stand_in *stand_in, const void *field, double *values);
void dg_stand_in_give(const dg_stand_in *stand_in, const double *values, void *field);

#endif
