#include "core/equation/nodal_program.h"

#include "core/base/memory.h"
#include "core/geometry/inputs.h"
#include "core/space/field.h"

typedef struct {
    const dg_nodal_program *nodal;
    const dg_space *space;
    dg_shape axis;
} task;

static void prepare_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    (void)work;
    const task *t = context;
    const dg_nodal_program *nodal = t->nodal;
    dg_mapping_load_cells(mapping, dg_space_cells(t->space, batch));
    dg_inputs_in_cells(mapping, (const dg_shape *[]){&t->axis, &t->axis, &t->axis},
                       dg_program_variables(nodal->program));
    dg_program_prepare(nodal->program, nodal->batch_size, mapping->inputs,
                       nodal->prepared + batch * nodal->block_size);
}

bool dg_nodal_program_init(dg_nodal_program *nodal, const dg_space *space, int n_formulas,
                           const dg_formula *const *formulas)
{
    *nodal = (dg_nodal_program){dg_program_new(n_formulas, formulas), .batch_size = dg_batch_size(space)};
    if (!nodal->program)
        return false;
    nodal->block_size = dg_program_prepared_size(nodal->program, nodal->batch_size);
    nodal->prepared = dg_allocate(space->n_batches, nodal->block_size * sizeof(double));
    task job = {.nodal = nodal, .space = space};
    dg_mapping_axis(space, space->k, space->rule.point, &job.axis);
    return nodal->prepared && (!nodal->block_size ||
                               dg_mapping_visit(space, space->k, 0, space->n_batches, prepare_batch, &job));
}

void dg_nodal_program_release(dg_nodal_program *nodal)
{
    dg_program_destroy(nodal->program);
    free(nodal->prepared);
}
