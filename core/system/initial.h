/* The initial state: the polynomial that interpolates a formula at the quadrature points. */
#ifndef DG_SYSTEM_INITIAL_H
#define DG_SYSTEM_INITIAL_H

#include "core/system/system.h"

/* Collective. Interpolates the initial formula at time t. Refuses one that is not finite, naming the point.
 */
dg_status dg_system_set_initial(dg_system *system, double t, dg_error *error);

#endif
