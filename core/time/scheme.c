#include "core/time/scheme.h"

#include "core/time/additive.h"

#include <complex.h>
#include <stddef.h>

#define MAX_STAGES 14

/* A scheme in Williamson's 2N form: du = a du + dt L(t + c dt, u), then u += b du.
 *
 * The three-term form finds du as a difference of two u, over b. That magnifies no rounding error unless some
 * b is far smaller than its stage's weight in the whole step; in ndb144 one is 15,000 times smaller. */
typedef struct {
    int order, n_stages;
    bool three_term;
    double a[MAX_STAGES], b[MAX_STAGES];
} tableau;

const char *const dg_scheme_names[DG_N_SCHEMES + 2] = {"ck54", "williamson33", "ndb144", "rkl2",
                                                       "imex", "implicit",     "auto",   NULL};

static const tableau tableaus[DG_N_SCHEMES] = {
    /* Carpenter and Kennedy (1994) */
    [DG_CK54] = {.order = 4,
                 .n_stages = 5,
                 .three_term = true,
                 .a = {0, -567301805773. / 1357537059087., -2404267990393. / 2016746695238.,
                       -3550918686646. / 2091501179385., -1275806237668. / 842570457699.},
                 .b = {1432997174477. / 9575080441755., 5161836677717. / 13612068292357.,
                       1720146321549. / 2090206949498., 3134564353537. / 4481467310338.,
                       2277821191437. / 14882151754819.}},
    /* Williamson (1980) */
    [DG_WILLIAMSON33] = {.order = 3,
                         .n_stages = 3,
                         .three_term = true,
                         .a = {0, -5. / 9, -153. / 128},
                         .b = {1. / 3, 15. / 16, 8. / 15}},
    /* Niegemann, Diehl and Busch (2012) */
    [DG_NDB144] = {.order = 4,
                   .n_stages = 14,
                   .a = {0, -0.7188012108672410, -0.7785331173421570, -0.0053282796654044,
                         -0.8552979934029281, -3.9564138245774565, -1.5780575380587385, -2.0837094552574054,
                         -0.7483334182761610, -0.7032861106563359, 0.0013917096117681, -0.0932075369637460,
                         -0.9514200470875948, -7.1151571693922548},
                   .b = {0.0367762454319673, 0.3136296607553959, 0.1531848691869027, 0.0030097086818182,
                         0.3326293790646110, 0.2440251405350864, 0.3718879239592277, 0.6204126221582444,
                         0.1524043173028741, 0.0760894927419266, 0.0077604214040978, 0.0024647284755382,
                         0.0780348340049386, 5.5059777270269628}},
    [DG_RKL2] = {.order = 2},
    [DG_IMEX] = {.order = 4, .n_stages = DG_ARK_STAGES},
    [DG_IMPLICIT] = {.order = 4, .n_stages = DG_ARK_STAGES}};

int dg_scheme_order(dg_scheme scheme)
{
    return tableaus[scheme].order;
}

int dg_scheme_stages(dg_scheme scheme)
{
    return tableaus[scheme].n_stages;
}

dg_stage dg_scheme_stage(dg_scheme scheme, int i, double t, double dt)
{
    const tableau *table = &tableaus[scheme];
    double c = 0, dc = 0; /* what the earlier stages make of dc/dt = 1 */
    for (int j = 0; j < i; j++) {
        dc = table->a[j] * dc + 1;
        c += table->b[j] * dc;
    }
    const double a = table->three_term && i > 0 ? table->a[i] / table->b[i - 1] : table->a[i];
    return (dg_stage){
        .time = t + c * dt, .a = a, .dt = dt, .b = table->b[i], .three_term = table->three_term};
}

static double complex explicit_amplification(double complex z)
{
    double complex slope[DG_ARK_STAGES], u = 1;
    for (int i = 0; i < DG_ARK_STAGES; i++) {
        slope[i] = z;
        for (int j = 0; j < i; j++)
            slope[i] += z * dg_ark.explicit_part[i][j] * slope[j];
        u += dg_ark_weight(i) * slope[i];
    }
    return u;
}

/* What a step does to the solution of du/dt = lambda u, with z = lambda dt. */
static double complex amplification(dg_scheme scheme, double complex z)
{
    if (scheme == DG_IMEX)
        return explicit_amplification(z);
    const tableau *table = &tableaus[scheme];
    double complex u = 1, du = 0;
    for (int i = 0; i < table->n_stages; i++) {
        du = table->a[i] * du + z * u;
        u += table->b[i] * du;
    }
    return u;
}

double dg_scheme_reach(dg_scheme scheme, double angle)
{
    const double complex direction = -cexp(I * angle);
    double reach = 0, stride = 1;
    for (int refinement = 0; refinement < 8; refinement++) {
        stride /= 4;
        while (cabs(amplification(scheme, (reach + stride) * direction)) <= 1 + 1e-12)
            reach += stride;
    }
    return reach;
}
