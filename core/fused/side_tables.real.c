#include "core/fused/side_tables.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/fused/variation.h"

#include <math.h>

bool dg_side_tables_init(dg_side_tables *sides, const dg_equation *equation, const dg_condition *condition,
                         size_t n_batches)
{
    const dg_problem *problem = &equation->problem;
    const int n_points = equation->space->n_face_nodes;
    const dg_formula *zero = dg_formula_constant(dg_formula_pool_of(problem->diffusivity), 0);
    const dg_formula *const formulas[DG_N_SIDE_FORMULAS] = {
        dg_face_speed(problem, equation->space->dim),
        dg_face_diffusivity(problem, equation->space->mesh, -1, !condition),
        condition ? condition->value : zero,
        condition && condition->kind == DG_ROBIN ? condition->transfer : zero};
    *sides = (dg_side_tables){.equation = equation,
                              .area = dg_allocate(n_batches, n_points * sizeof(vec)),
                              .tau = dg_allocate(n_batches, sizeof(vec)),
                              .scale = dg_allocate(n_batches, sizeof(dg_side_scale))};
    bool made = sides->area && sides->tau && sides->scale;
    for (int f = 0; made && f < DG_N_SIDE_FORMULAS; f++)
        made = dg_samples_init(&sides->samples[f], 1, &formulas[f], n_batches, n_points, NULL);
    return made;
}

void dg_side_tables_release(dg_side_tables *sides)
{
    for (int f = 0; f < DG_N_SIDE_FORMULAS; f++)
        dg_samples_release(&sides->samples[f]);
    free(sides->area);
    free(sides->tau);
    free(sides->scale);
}

dg_side_scale dg_side_scale_of(const dg_equation *equation, const dg_side_batch *batch)
{
    const dg_mesh *mesh = equation->space->mesh;
    dg_side_scale scale = {vec_all(1), vec_all(1)};
    for (int lane = 0; dg_is_boxed(equation) && lane < DG_LANES; lane++) {
        const dg_side side = batch->sides[lane];
        const int d = side.face / 2;
        const double volume = equation->penalties.volumes[side.cell];
        const double size = ldexp((mesh->spec.upper[d] - mesh->spec.lower[d]) / (double)mesh->spec.cells[d],
                                  -mesh->cells[side.cell].level);
        scale.slope[lane] = (real)(volume / (size * size));
        scale.flux[lane] = (real)(1 / volume);
    }
    return scale;
}

void dg_side_tables_fill(dg_side_tables *sides, size_t batch, const dg_side_batch *inside,
                         const dg_side_batch *outside, int subface, const dg_face_axes *axes,
                         dg_mapping *mapping, double *work)
{
    const dg_equation *equation = sides->equation;
    const int last = mapping->dim - 1;
    unsigned variables = 0;
    for (int f = 0; f < DG_N_SIDE_FORMULAS; f++)
        variables |= dg_samples_inputs(&sides->samples[f]);
    dg_inputs_on_sides(mapping, axes, inside->sides, outside->sides, subface, variables);
    for (int f = 0; f < DG_N_SIDE_FORMULAS; f++)
        dg_samples_fill(&sides->samples[f], batch, mapping->inputs, (vec *)work);

    double area[DG_LANES] = {0};
    dg_area_elements(mapping, last, work);
    for (ptrdiff_t q = 0; q < mapping->n_points; q++) {
        const double weight = dg_rule_weight(&equation->rule, last, (int)q);
        sides->area[batch * mapping->n_points + q] = vec_from_doubles(work + q * DG_LANES);
        for (int lane = 0; lane < DG_LANES; lane++)
            area[lane] += weight * work[q * DG_LANES + lane];
    }
    for (int lane = 0; lane < DG_LANES; lane++)
        sides->tau[batch][lane] =
            (real)dg_penalty_on(&equation->penalties, inside->sides[lane], outside->sides[lane], area[lane]);
    sides->scale[batch] = dg_side_scale_of(equation, inside);
}

void dg_side_tables_set_time(dg_side_tables *sides, double t)
{
    for (int f = 0; f < DG_N_SIDE_FORMULAS; f++)
        dg_samples_set_time(&sides->samples[f], t);
}

dg_side_values dg_side_tables_get(const dg_side_tables *sides, size_t batch, vec *work)
{
    dg_side_values result;
    for (int f = 0; f < DG_N_SIDE_FORMULAS; f++) {
        result.values[f] = dg_samples_get(&sides->samples[f], batch, work);
        result.factor[f] = (real)sides->samples[f].factor[0];
        work += dg_samples_work(&sides->samples[f]);
    }
    return result;
}
