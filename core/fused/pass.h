/* What a kernel is given to carry out a stage on one batch. Every flux carries the stage's dt as a factor. */
#ifndef DG_FUSED_PASS_H
#define DG_FUSED_PASS_H

#include "core/equation/update.h"
#include "core/fused/cell_tables.h"
#include "core/fused/lines.h"
#include "core/fused/metric.h"
#include "core/fused/plan.h"

/* Each thread has its own. */
typedef struct {
    _Alignas(DG_CACHE_LINE) int dim;
    int k;
    const dg_line_matrices *matrices;
    const dg_metric *metric;
    dg_variation advection, diffusion;
    real inverse_size[3]; /* of a box's cells before refinement */
    /* [face], as in geometry/penalty.h: on a box, tau times the cell's size; and the share of the
     * diffusivity. They are the same on all faces unless the diffusivity varies. */
    vec penalty[6], share[6];
    dg_slots traces, exports; /* what the last stage wrote, and where this one writes */
    vec *work;

    int32_t batch;
    dg_update update;
    bool streams; /* the exports go past the cache */
    const dg_face_plan *faces;
    const vec *outer[6]; /* a slot for each face */
    dg_table tables[DG_N_TABLES];
    dg_footprint next; /* of the following batch */
} dg_pass;

/* Carries out the update with dt L(u), less the source, and exports the new traces. */
typedef void dg_kernel(const dg_pass *pass);

/* The line kernel treats each direction by itself. That covers a box, and pure advection on any mesh. */
typedef struct {
    dg_kernel *box[3][3]; /* [advection][diffusion] */
    dg_kernel *curved_advection;
} dg_line_kernels;
extern const dg_line_kernels DG_REAL(dg_line_kernels_fixed)[], DG_REAL(dg_line_kernels_any)[];

/* The curved kernel serves diffusion, which couples the directions of a curved cell. [dim - 1] */
typedef struct {
    dg_kernel *in_dimension[3];
    dg_kernel *export[3]; /* only the traces */
} dg_curved_kernels;
extern const dg_curved_kernels DG_REAL(dg_curved_kernels_fixed)[], DG_REAL(dg_curved_kernels_any)[];

/* It only exports the traces, as the line kernel does. */
dg_kernel DG_REAL(dg_line_export);

/* The size of `work`, in vectors. Its last part is for a metric on faces that is computed. */
static inline size_t dg_kernel_work(const dg_space *space)
{
    return (size_t)2 * space->n_nodes + (size_t)(4 * space->dim + 2 + 8 * space->dim) * space->n_face_nodes;
}

#endif
