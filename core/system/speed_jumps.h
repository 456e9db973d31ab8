/* The advective form on faces whose speed is not the cell's own: at closed sides, and where the velocity
 * jumps.
 *
 * The divergence of divergence.h holds the excess d = face speed - own speed, lifted into the cell as L(x) d,
 * and multiplies it by u(x). But the conservative form has it times u on the face. The difference is of first
 * order, and can grow, so this adds L(x) d (u on the face - u(x)). That is 0 for a uniform state.
 *
 * Where less flows in than the cell's own speed would carry, the exact form lacks data, and would grow too.
 * There the mean of u behind the face makes up the rest, in place of u on the face. */
#ifndef DG_SYSTEM_SPEED_JUMPS_H
#define DG_SYSTEM_SPEED_JUMPS_H

#include "core/equation/equation.h"
#include "core/formula/program.h"

typedef struct {
    const dg_equation *equation;
    dg_program *speeds; /* the cell's own and the face's; NULL if the rank has no such face */
    dg_shape ends;      /* the Lagrange polynomials at 0 and 1 */
    double *weights;    /* [point of a face] */
    uint8_t *kinds;     /* [batch][face][lane] */
    int32_t *block_of;  /* [batch][face]; -1 if no lane has an excess */
    double *prepared;   /* [block][block_size] */
    size_t block_size;
} dg_speed_jumps;

/* Not collective. False if memory runs out. Release them either way; zeroed ones can be released too. */
bool dg_speed_jumps_init(dg_speed_jumps *jumps, const dg_equation *equation);
void dg_speed_jumps_release(dg_speed_jumps *jumps);

void dg_speed_jumps_set_time(dg_speed_jumps *jumps, double t);

/* Thread-safe. Adds the term to a batch's source. All arrays are [point][lane], and `work` is one of them. */
void dg_speed_jumps_add(const dg_speed_jumps *jumps, int32_t batch, const double *u, const double *volumes,
                        double *source, double *work);

#endif
