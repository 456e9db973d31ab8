#include "tests/unit/chosen_kernel.h"

#include "core/fused/parts.h"

bool DG_REAL(runs_kernel)(const dg_engine *engine, kernel_name name)
{
    const dg_fused_engine *e = (const dg_fused_engine *)engine;
    const dg_space *space = e->equation->space;
    const dg_line_kernels *lines = DG_REAL(dg_line_kernels_any);
    const dg_curved_kernels *curved = DG_REAL(dg_curved_kernels_any);
#if DG_HAVE_FIXED_SIZES
    if (space->k <= DG_MAX_FIXED_POINTS) {
        lines = &DG_REAL(dg_line_kernels_fixed)[space->k];
        curved = &DG_REAL(dg_curved_kernels_fixed)[space->k];
    }
#endif
    if (name.family == CURVED)
        return e->advance == curved->in_dimension[space->dim - 1];
    return e->advance == (name.family == LINES_ON_A_BOX ? lines->box[name.advection][name.diffusion]
                                                        : lines->curved_advection);
}
