#include "core/time/legendre.h"

#include <math.h>

double dg_legendre_reach(int s)
{
    return ((double)s * s + s - 2) / 2;
}

int dg_legendre_stages(double reach)
{
    return (int)fmax(2, ceil((sqrt(9 + 8 * reach) - 1) / 2));
}

/* The weight of P_j in what stage j makes of a mode. */
static double b(int j)
{
    return j < 2 ? 1. / 3 : dg_legendre_reach(j) / ((double)j * (j + 1));
}

/* The share of the step that j stages cover. */
static double progress(int s, int j)
{
    return b(j) * j * (j + 1) / dg_legendre_reach(s);
}

double dg_legendre_first(int s)
{
    return progress(s, 1);
}

dg_stage dg_legendre_slope(double t)
{
    return (dg_stage){.time = t, .dt = 1};
}

/* Legendre's recurrence, for the results Y of the stages and with w = 2 mu dt / reach:
 *
 *     Y_j = mu Y_(j-1) + nu Y_(j-2) + (1 - mu - nu) Y_0 + w (L(Y_(j-1)) - (1 - b_(j-1)) L(Y_0))
 *
 * The registers hold u = Y_(j-1) and du = Y_(j-1) - Y_(j-2). */
dg_stage dg_legendre_stage(int s, int j, double t, double dt)
{
    const double mu = (2. * j - 1) / j * b(j) / b(j - 1), nu = -(j - 1.) / j * b(j) / b(j - 2);
    const double w = 2 * mu * dt / dg_legendre_reach(s);
    return (dg_stage){.time = t + progress(s, j - 1) * dt,
                      .a = -nu,
                      .dt = w,
                      .b = 1,
                      .n_saved = 2,
                      .weight_u = mu + nu - 1,
                      .weight = {-(mu + nu - 1), -(1 - b(j - 1)) * w}};
}

double dg_legendre_adapt(double excess)
{
    return fmin(5, fmax(0.1, 0.8 / cbrt(excess)));
}
