/* The geometry that the kernels read.
 *
 * A box stores only how often each cell was split, and the inverse of a capacity that varies. A shell cell is
 * r(zeta) P(xi, eta), so its metric is that of its column at r = 1, which all radial layers and patches
 * share, times powers of r and of the cell's height. A mesh of trilinear cells stores their terms
 * (trilinear.h) and 1 / det J. Other cells store all of theirs point by point, with any capacity and tensor
 * folded in. */
#ifndef DG_FUSED_METRIC_H
#define DG_FUSED_METRIC_H

#include "core/equation/equation.h"
#include "core/equation/folded.h"
#include "core/fused/footprint.h"
#include "core/fused/trilinear.h"

/* At a point of a face, with N the outward area vector. N . grad(u) is `across` times the outward derivative
 * in the cell's coordinates, plus `along` times those along the face. */
typedef struct {
    vec along[2], across, area;
} dg_face_point;

typedef struct {
    const dg_space *space;
    bool shell, lent;     /* the second: all but `tau` is another species' */
    vec *refinement;      /* box: [batch], 2^level */
    vec *radii;           /* shell: [batch][inner radius, height] */
    int32_t *column;      /* shell: [batch], its number in the tables; elsewhere that is the batch */
    vec *inverse_det;     /* [number][point] */
    vec *tensor;          /* diffusion: [number][point][entry], cofactor[d] . cofactor[e] / det */
    dg_face_point *faces; /* diffusion: [number][face][point] */
    dg_folded_terms in_cells, on_faces; /* the last two, with a tensor */
    dg_trilinear *cells;                /* [batch], in place of `tensor` and `faces` */
    vec *tau;                           /* diffusion: [batch][face] */
} dg_metric;

/* A curved batch's 1 / det J, as a table times a factor for each layer. A layer is the points that share
 * their last coordinate. */
typedef struct {
    const vec *table;
    ptrdiff_t layer_stride; /* in points: 0 where the layers share a table */
    vec factor[DG_MAX_DEGREE + 1];
} dg_volumes;

/* All of a curved batch's metric, for diffusion. */
typedef struct {
    dg_volumes volumes;
    const vec *tensor, *tau;
    const dg_face_point *faces;
    const dg_trilinear *cell; /* or NULL; with it there is no `tensor`, and the kernel provides `faces` */
    bool shell;
    /* The tensor's factor is `scale`, times `stretch` for each index that is radial. */
    vec scale[DG_MAX_DEGREE + 1], stretch[DG_MAX_DEGREE + 1];
    dg_face_point side_factor[DG_MAX_DEGREE + 1], cap_factor[2];
} dg_batch_metric;

#define dg_metric_init DG_REAL(dg_metric_init)
#define dg_metric_borrow DG_REAL(dg_metric_borrow)
#define dg_metric_release DG_REAL(dg_metric_release)
#define dg_metric_renew DG_REAL(dg_metric_renew)
#define dg_metric_volumes DG_REAL(dg_metric_volumes)
#define dg_metric_footprint DG_REAL(dg_metric_footprint)
#define dg_metric_of_batch DG_REAL(dg_metric_of_batch)

/* False if memory runs out; release the metric either way. */
bool dg_metric_init(dg_metric *metric, const dg_equation *equation, bool diffusion);
/* The same, from the metric of a species with the same capacity and tensor, which must not change in time. */
bool dg_metric_borrow(dg_metric *metric, const dg_equation *equation, const dg_metric *lender);
void dg_metric_release(dg_metric *metric);

/* For a tensor that changes: brings the metric to the time of its samples. For all threads of a parallel
 * region. `work` holds dg_samples_work vectors. */
void dg_metric_renew(const dg_metric *metric, vec *work);

void dg_metric_volumes(const dg_metric *metric, int32_t batch, dg_volumes *result);
void dg_metric_of_batch(const dg_metric *metric, int32_t batch, dg_batch_metric *result);

void dg_metric_footprint(const dg_metric *metric, int32_t batch, dg_footprint *footprint);

/* Sets the points of one row of a face. */
DG_INLINE void dg_trilinear_face_row(const dg_trilinear *cell, int k, const double *points, int face,
                                     int number, dg_face_point *restrict to)
{
    const dg_row row = dg_row_of(cell, face / 2, (real)(face % 2), (real)points[number]);
    const real handedness = face / 2 == 1 ? -1 : 1, outward = face % 2 ? 1 : -1;
    for (int i = 0; i < k; i++) {
        dg_triple cofactor[3];
        const vec inverse_det = handedness / dg_row_cofactors(&row, (real)points[i], cofactor),
                  square = dg_triple_dot(cofactor[2], cofactor[2]), factor = outward * inverse_det;
        to[i] = (dg_face_point){{factor * dg_triple_dot(cofactor[2], cofactor[0]),
                                 factor * dg_triple_dot(cofactor[2], cofactor[1])},
                                inverse_det * square,
                                dg_root(square)};
    }
}

/* Consecutive points of a face whose metric is a table times one factor. */
typedef struct {
    const dg_face_point *table, *factor;
    int length;
} dg_face_run;

/* The run that starts at point q. */
DG_INLINE dg_face_run dg_face_run_at(int dim, int k, const dg_batch_metric *m, int face, int q)
{
    const int n = dg_power(k, dim - 1), row = n / k;
    const dg_face_point *table =
        m->faces + (ptrdiff_t)(m->shell && face == 2 * dim - 1 ? face - 1 : face) * n;
    if (m->shell && face / 2 < dim - 1)
        return (dg_face_run){table, &m->side_factor[q / row], row};
    return (dg_face_run){table, &m->cap_factor[face % 2], n};
}

#endif
