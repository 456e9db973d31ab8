#include "core/system/species.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/grid.h"
#include "core/equation/interpolate.h"
#include "core/mesh/point.h"
#include "core/system/node_terms.h"

#include <float.h>
#include <string.h>

static void take_capacities(const void *context, int32_t batch, double *values, double *work)
{
    (void)work;
    const dg_equation *equation = context;
    const size_t size = dg_batch_size(equation->space);
    memcpy(equation->capacities + batch * size, values, size * sizeof *values);
}

static dg_status sample_capacity(dg_equation *equation, dg_error *error)
{
    const dg_space *space = equation->space;
    const dg_formula *capacity =
        dg_value_in_cells(equation->problem.capacity, equation->discretization.quadrature);
    dg_misfit misfit;
    equation->capacities = dg_allocate(space->n_batches, dg_batch_size(space) * sizeof(double));
    if (!equation->capacities || !dg_interpolate(space, capacity, 0, (const double[]){DBL_MIN, DBL_MAX},
                                                 take_capacities, equation, &misfit))
        return dg_out_of_memory(error);
    if (misfit.found)
        return dg_refuse(error, dg_subject_of(&equation->problem, "equation", "capacity").text,
                         "the capacity is %g at %s; keep it finite and above 0 on the whole mesh",
                         misfit.value, dg_describe_point(space->dim, misfit.at).text);
    return DG_OK;
}

static dg_status open_ledger(dg_equation *equation, dg_error *error)
{
    const dg_formula *space_part = NULL;
    if (dg_formula_separate(equation->problem.source, &space_part, &equation->source_in_time) &&
        dg_integrate(equation->space, &equation->rule, space_part, 0, &equation->source_integral, error))
        return error->status;
    equation->ledger = malloc(sizeof *equation->ledger);
    const bool with_cells = !equation->source_in_time || dg_has_node_terms(&equation->problem);
    return dg_agree_on_memory(
        equation->space->mesh->comm,
        equation->ledger && dg_ledger_init(equation->ledger, equation->space, with_cells), error);
}

dg_status dg_species_start(dg_equation *equation, dg_error *error)
{
    const MPI_Comm comm = equation->space->mesh->comm;
    if (dg_formula_variables(equation->problem.capacity) &&
        dg_agree(comm, sample_capacity(equation, error), error))
        return error->status;
    equation->error_points = calloc(1, sizeof *equation->error_points);
    equation->u = dg_field_new(equation->space);
    equation->du = dg_field_new(equation->space);
    return dg_agree_on_memory(comm, equation->u && equation->du, error) ? error->status
                                                                        : open_ledger(equation, error);
}

void dg_species_release(dg_equation *equation)
{
    if (equation->ledger)
        dg_ledger_release(equation->ledger);
    free(equation->ledger);
    if (equation->error_points)
        free(equation->error_points->arrays);
    free(equation->error_points);
    free(equation->capacities);
    free(equation->penalties.raises);
    free(equation->penalties.shares);
    free(equation->u);
    free(equation->du);
    free(equation->saved[0]);
    free(equation->saved[1]);
}
