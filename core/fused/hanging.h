/* The pass that turns the traces on hanging faces into fluxes.
 *
 * Each fine face is a face of its own, and its cell is the inside. The coarse trace is interpolated to it;
 * the flux goes to the fine cell as it is, and to the coarse cell by the transposed interpolation. */
#ifndef DG_FUSED_HANGING_H
#define DG_FUSED_HANGING_H

#include "core/equation/folded.h"
#include "core/fused/lines.h"
#include "core/fused/side_tables.h"

#define DG_MAX_HANGING_ENTRIES ((DG_MAX_DEGREE + 1) * (DG_MAX_DEGREE + 1))

typedef struct {
    const dg_plan *plan;
    const dg_line_matrices *matrices;
    int n_subfaces;
    int32_t n_batches;    /* of coarse faces */
    dg_side_tables fine;  /* [batch][subface] */
    dg_side_scale *scale; /* [batch]: of the coarse side */
    /* Diffusion on a curved mesh: [batch][subface][point][direction], which turn the coarse cell's
     * derivatives along the fine face and out of the coarse one into N . grad(u). */
    vec *slopes;
    dg_folded_terms slope_terms;
    real interpolation[2][DG_MAX_HANGING_ENTRIES], projection[2][DG_MAX_HANGING_ENTRIES]; /* [half] */
} dg_hanging;

#define dg_hanging_init DG_REAL(dg_hanging_init)
#define dg_hanging_release DG_REAL(dg_hanging_release)
#define dg_hanging_run DG_REAL(dg_hanging_run)

/* False if memory runs out; release it either way. */
bool dg_hanging_init(dg_hanging *hanging, const dg_equation *equation, const dg_plan *plan,
                     const dg_line_matrices *matrices);
void dg_hanging_release(dg_hanging *hanging);

/* For all threads of a parallel region, which do not wait for each other. Fills the slots with dt times the
 * fluxes, at the time last set in `fine` and `slope_terms`. */
void dg_hanging_run(const dg_hanging *hanging, real dt, const dg_slots *slots, vec *work);

/* The size of `work`, in vectors. */
static inline size_t dg_hanging_work(const dg_space *space)
{
    return dg_side_tables_work(space) + (size_t)8 * space->n_face_nodes;
}

#endif
