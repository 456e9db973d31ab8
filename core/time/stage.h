/* One stage of a low-storage scheme for du/dt = L(t, u), on two registers u and du:
 *
 *     du = a du + dt L(time, u) + weight_u u + sum_i weight[i] saved[i]
 *     u  = u + b du
 *
 * The terms after L are there only if n_saved > 0; saved[0] and saved[1] are u and L(u) at the start of
 * the step. With a = 0 the old du, if finite, has no effect.
 *
 * In the three-term form the second register holds the previous u instead, and a du stands for
 * a (u - previous). The new u overwrites the previous one and the registers swap their names, so a stage
 * writes one field to memory and not two. */
#ifndef DG_TIME_STAGE_H
#define DG_TIME_STAGE_H

#include <stdbool.h>

typedef struct {
    double time, a, dt, b;
    bool three_term;
    int n_saved;
    double weight_u, weight[2];
} dg_stage;

#endif
