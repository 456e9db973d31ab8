/* What the passes over boundary and hanging faces share: a batch of sides, with its geometry and the
 * equation's coefficients there. */
#ifndef DG_FUSED_SIDE_TABLES_H
#define DG_FUSED_SIDE_TABLES_H

#include "core/equation/equation.h"
#include "core/equation/samples.h"
#include "core/fused/plan.h"
#include "core/geometry/inputs.h"

/* Converts between a kernel's terms and those of flux.h, where the normal carries the area element. Both
 * are 1 on a curved mesh. */
typedef struct {
    vec slope; /* on an exported slope, and on S */
    vec flux;  /* on F and S */
} dg_side_scale;

/* Formulas on a run of side batches, each sampled by itself so that it keeps its own factor in time. */
enum { DG_SIDE_SPEED, DG_SIDE_DIFFUSIVITY, DG_SIDE_VALUE, DG_SIDE_TRANSFER, DG_N_SIDE_FORMULAS };

typedef struct {
    const dg_equation *equation;
    dg_samples samples[DG_N_SIDE_FORMULAS];
    vec *area;            /* [batch][point]: the area element */
    vec *tau;             /* [batch] */
    dg_side_scale *scale; /* [batch] */
} dg_side_tables;

/* A batch's formulas: the value at point q is factor * values[q]. */
typedef struct {
    const vec *values[DG_N_SIDE_FORMULAS];
    real factor[DG_N_SIDE_FORMULAS];
} dg_side_values;

#define dg_side_tables_init DG_REAL(dg_side_tables_init)
#define dg_side_tables_release DG_REAL(dg_side_tables_release)
#define dg_side_tables_fill DG_REAL(dg_side_tables_fill)
#define dg_side_tables_set_time DG_REAL(dg_side_tables_set_time)
#define dg_side_tables_get DG_REAL(dg_side_tables_get)
#define dg_side_scale_of DG_REAL(dg_side_scale_of)

/* `condition` is NULL on interior faces. False if memory runs out; release the sides either way. */
bool dg_side_tables_init(dg_side_tables *sides, const dg_equation *equation, const dg_condition *condition,
                         size_t n_batches);
void dg_side_tables_release(dg_side_tables *sides);

/* Loads and evaluates the mapping on the sides of `inside`, and samples there. `outside` is what lies across,
 * or `inside` again, and `subface` its part. `work` holds an array of the mapping. */
void dg_side_tables_fill(dg_side_tables *sides, size_t batch, const dg_side_batch *inside,
                         const dg_side_batch *outside, int subface, const dg_face_axes *axes,
                         dg_mapping *mapping, double *work);

void dg_side_tables_set_time(dg_side_tables *sides, double t);

/* `work` holds dg_side_tables_work vectors. */
dg_side_values dg_side_tables_get(const dg_side_tables *sides, size_t batch, vec *work);

static inline size_t dg_side_tables_work(const dg_space *space)
{
    return sizeof(double) / sizeof(real) * DG_N_SIDE_FORMULAS * space->n_face_nodes;
}

DG_INLINE vec dg_side_value(const dg_side_values *v, int formula, ptrdiff_t q)
{
    return v->factor[formula] * v->values[formula][q];
}

dg_side_scale dg_side_scale_of(const dg_equation *equation, const dg_side_batch *batch);

#endif
