/* Formulas that contain the solution, at the points of a space's rule. Their parts in space alone are stored.
 */
#ifndef DG_EQUATION_NODAL_PROGRAM_H
#define DG_EQUATION_NODAL_PROGRAM_H

#include "core/formula/program.h"
#include "core/space/space.h"

typedef struct {
    dg_program *program; /* the caller sets its time */
    double *prepared;    /* [batch][block_size] */
    size_t block_size, batch_size;
} dg_nodal_program;

/* Not collective. False if memory runs out. Release it either way; a zeroed one can be released too. */
bool dg_nodal_program_init(dg_nodal_program *nodal, const dg_space *space, int n_formulas,
                           const dg_formula *const *formulas);
void dg_nodal_program_release(dg_nodal_program *nodal);

/* Thread-safe. Each species and each output is an array [point][lane]. */
static inline void dg_nodal_program_run(const dg_nodal_program *nodal, int32_t batch,
                                        const double *const *species, double *const *outputs)
{
    dg_program_react(nodal->program, nodal->batch_size, nodal->prepared + batch * nodal->block_size, species,
                     outputs);
}

#endif
