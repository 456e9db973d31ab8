/* What the passes over boundary and hanging faces share: a batch of sides, with its geometry and the
 * equation's coefficients there. */
#ifndef DG_FUSED_SIDES_H
#define DG_FUSED_SIDES_H

#include "core/mesh/face_geometry.h"
#include "core/transport/engine.h"
#include "core/transport/fused/plan.h"
#include "core/transport/samples.h"

/* Converts between a kernel's terms and those of flux.h, where the normal carries the area element. Both
 * are 1 on a curved mesh. */
typedef struct {
    vec slope; /* on an exported slope, and on S */
    vec flux;  /* on F and S */
} dg_side_scale;

/* Formulas on a run of side batches, each sampled by itself so that it keeps its own factor in time. */
enum { DG_SIDE_SPEED, DG_SIDE_DIFFUSIVITY, DG_SIDE_VALUE, DG_SIDE_TRANSFER, DG_N_SIDE_FORMULAS };

typedef struct {
    const dg_system *system;
    dg_samples samples[DG_N_SIDE_FORMULAS];
    vec *area;            /* [batch][point]: the area element */
    vec *tau;             /* [batch] */
    dg_side_scale *scale; /* [batch] */
} dg_sides;

/* A batch's formulas: the value at point q is factor * values[q]. */
typedef struct {
    const vec *values[DG_N_SIDE_FORMULAS];
    real factor[DG_N_SIDE_FORMULAS];
} dg_side_values;

#define dg_sides_init DG_REAL(dg_sides_init)
#define dg_sides_release DG_REAL(dg_sides_release)
#define dg_sides_fill DG_REAL(dg_sides_fill)
#define dg_sides_set_time DG_REAL(dg_sides_set_time)
#define dg_sides_values DG_REAL(dg_sides_values)
#define dg_side_scale_of DG_REAL(dg_side_scale_of)

/* `condition` is NULL on interior faces. False if memory runs out; release the sides either way. */
bool dg_sides_init(dg_sides *sides, const dg_system *system, const dg_condition *condition, size_t n_batches);
void dg_sides_release(dg_sides *sides);

/* Loads and evaluates the mapping on the sides of `inside`, and samples there. `outside` is what lies across,
 * or `inside` again. `work` holds an array of the mapping. */
void dg_sides_fill(dg_sides *sides, size_t batch, const dg_side_batch *inside, const dg_side_batch *outside,
                   const dg_face_axes *axes, dg_mapping *mapping, double *work);

void dg_sides_set_time(dg_sides *sides, double t);

/* `work` holds dg_sides_work vectors. */
dg_side_values dg_sides_values(const dg_sides *sides, size_t batch, vec *work);

static inline size_t dg_sides_work(const dg_space *space)
{
    return sizeof(double) / sizeof(real) * DG_N_SIDE_FORMULAS * space->n_face_nodes;
}

DG_INLINE vec dg_side_value(const dg_side_values *v, int formula, ptrdiff_t q)
{
    return v->factor[formula] * v->values[formula][q];
}

dg_side_scale dg_side_scale_of(const dg_system *system, const dg_side_batch *batch);

#endif
