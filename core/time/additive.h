/* Kennedy and Carpenter's (2003) ARK4(3)6L[2]SA, for du/dt = E(t, u) + I(t, u). Stage i solves
 *
 *     U_i = u + dt sum_(j<i) (explicit[i][j] E_j + implicit[i][j] I_j) + gamma dt I_i
 *
 * and the step ends at u + dt sum_j b_j (E_j + I_j), where b is the last implicit row. It is of order 4.
 * Without E it is L-stable, its stages are of order 2, and it ends at the last stage. */
#ifndef DG_TIME_ADDITIVE_H
#define DG_TIME_ADDITIVE_H

#define DG_ARK_STAGES 6
#define DG_ARK_GAMMA 0.25

typedef struct {
    double c[DG_ARK_STAGES];
    double explicit_part[DG_ARK_STAGES][DG_ARK_STAGES], implicit_part[DG_ARK_STAGES][DG_ARK_STAGES];
    double embedded[DG_ARK_STAGES]; /* weights of order 3, for the error */
} dg_additive_tableau;

extern const dg_additive_tableau dg_ark;

static inline double dg_ark_weight(int stage)
{
    return dg_ark.implicit_part[DG_ARK_STAGES - 1][stage];
}

/* By what to multiply a step whose error was `excess` times the tolerance. */
double dg_ark_adapt(double excess);

#endif
