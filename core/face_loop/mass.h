/* The mass matrix M = S^T W S and its inverse S^-1 W^-1 S^-T, cell by cell. S takes coefficients to the k^dim
 * points of the space's rule, and W holds the weights times the determinants. */
#ifndef DG_FACE_LOOP_MASS_H
#define DG_FACE_LOOP_MASS_H

#include "core/face_loop/cell_metric.h"

typedef struct {
    const dg_space *space;
    dg_transfer before, after; /* the basis changes around the diagonal */
    real *weights;
    dg_cell_metric metric;
} dg_mass;

#define dg_mass_init DG_REAL(dg_mass_init)
#define dg_mass_release DG_REAL(dg_mass_release)
#define dg_mass_apply DG_REAL(dg_mass_apply)

/* False if memory runs out; release it either way. */
bool dg_mass_init(dg_mass *mass, const dg_space *space, dg_regularity regularity, bool inverse);
void dg_mass_release(dg_mass *mass);

/* On one component of a batch. `out` may be `in`. */
void dg_mass_apply(const dg_mass *mass, int32_t batch, const vec *in, vec *out);

/* Entry q of the diagonal, which is the whole matrix if the basis is collocated. */
DG_INLINE vec dg_mass_diagonal(const dg_mass *mass, int32_t batch, int q)
{
    return mass->weights[q] * mass->metric.stored[batch * mass->metric.batch_size + mass->metric.offset[q]];
}

#endif
