/* The interior penalty of every face: the one table that both loops, the step limit and the figures read.
 *
 *     tau = penalty k^2 raise area(face) / the smaller of the two volumes
 *
 * The raise is 1 but on cells that need more (stability/safe_penalty.h). Next to a cell within which the
 * diffusivity jumps, a face takes only a share of its diffusivity (equation/contrast.h). */
#ifndef DG_GEOMETRY_PENALTY_H
#define DG_GEOMETRY_PENALTY_H

#include "core/geometry/mapping.h"

#include <math.h>

/* Arrays have an entry for each owned and ghost cell, or for each of its faces. */
typedef struct {
    int n_faces;
    double uniform; /* penalty k^2: tau on cubes of size 1 */
    const double *volumes;
    double *raises, *shares; /* what each side asks for; NULL where all are 1 */
} dg_penalties;

/* On a boundary, the outside is the inside again. */
static inline double dg_penalty_raise(const dg_penalties *p, dg_side inside, dg_side outside)
{
    return p->raises ? fmax(p->raises[(size_t)inside.cell * p->n_faces + inside.face],
                            p->raises[(size_t)outside.cell * p->n_faces + outside.face])
                     : 1;
}

static inline double dg_penalty_share(const dg_penalties *p, dg_side inside, dg_side outside)
{
    return p->shares ? fmin(p->shares[(size_t)inside.cell * p->n_faces + inside.face],
                            p->shares[(size_t)outside.cell * p->n_faces + outside.face])
                     : 1;
}

/* Of a hanging face, the inside is the fine one. */
static inline double dg_penalty_on(const dg_penalties *p, dg_side inside, dg_side outside, double area)
{
    return p->uniform * dg_penalty_raise(p, inside, outside) * area /
           fmin(p->volumes[inside.cell], p->volumes[outside.cell]);
}

#endif
