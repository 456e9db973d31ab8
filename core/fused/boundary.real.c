#include "core/fused/boundary.h"

#include "core/base/memory.h"
#include "core/equation/flux.h"
#include "core/halo/gather_run.h"

typedef struct {
    dg_side_tables *sides;
    const dg_side_batch *batches;
    dg_face_axes axes;
} task;

static int32_t count_of(const dg_plan *plan, int boundary)
{
    return plan->boundary_start[boundary + 1] - plan->boundary_start[boundary];
}

static const dg_side_batch *batches_of(const dg_plan *plan, int boundary)
{
    return count_of(plan, boundary)
               ? (const dg_side_batch *)plan->boundary.items + plan->boundary_start[boundary]
               : NULL;
}

static void fill_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    task *t = context;
    dg_side_tables_fill(t->sides, batch, &t->batches[batch], &t->batches[batch], DG_WHOLE_FACE, &t->axes,
                        mapping, work);
}

bool dg_boundaries_init(dg_boundaries *boundaries, const dg_equation *equation, const dg_plan *plan)
{
    const dg_space *space = equation->space;
    const int count = space->mesh->n_boundaries;
    *boundaries = (dg_boundaries){plan, .sides = dg_allocate_zeros(count, sizeof(dg_side_tables))};
    if (!boundaries->sides)
        return false;
    boundaries->count = count;
    for (int q = 0; q < space->n_face_nodes; q++)
        boundaries->weights[q] = (real)dg_rule_weight(&space->rule, space->dim - 1, q);
    task t;
    dg_face_axes_init(space, &space->rule, &t.axes);
    for (int b = 0; b < count; b++) {
        t.sides = &boundaries->sides[b];
        t.batches = batches_of(plan, b);
        if (t.batches &&
            !(dg_side_tables_init(t.sides, equation, &equation->problem.conditions[b], count_of(plan, b)) &&
              dg_mapping_visit(space, space->k, (size_t)space->n_face_nodes * DG_LANES, count_of(plan, b),
                               fill_batch, &t)))
            return false;
    }
    return true;
}

void dg_boundaries_release(dg_boundaries *boundaries)
{
    for (int b = 0; b < boundaries->count; b++)
        dg_side_tables_release(&boundaries->sides[b]);
    free(boundaries->sides);
}

void dg_boundaries_set_time(dg_boundaries *boundaries, double t)
{
    for (int b = 0; b < boundaries->count; b++)
        dg_side_tables_set_time(&boundaries->sides[b], t);
}

/* The traces are gathered into the batch's slot, and replaced there by the fluxes. */
static void run_batch(const dg_boundaries *boundaries, int boundary, int32_t number, real dt,
                      const dg_slots *slots, vec *work)
{
    const dg_plan *plan = boundaries->plan;
    const dg_side_tables *sides = &boundaries->sides[boundary];
    const dg_side_batch *batch = &batches_of(plan, boundary)[number];
    const dg_condition_kind kind = sides->equation->problem.conditions[boundary].kind;
    const ptrdiff_t n = plan->space->n_face_nodes;
    const bool diffusion = plan->n_components == 2;
    const dg_side_scale scale = sides->scale[number];
    const dg_side_values values = dg_side_tables_get(sides, number, work);
    const dg_equation *equation = sides->equation;
    const vec share = dg_penalty_shares(&equation->penalties, batch->sides, batch->sides);
    vec total = {0};
    vec *slot = dg_slot(slots, batch->fluxes);
    dg_gather_run(&plan->gathers, batch->traces, slots, plan->n_components, slot);
    for (ptrdiff_t q = 0; q < n; q++) {
        const vec area = diffusion || kind != DG_DIRICHLET ? sides->area[number * n + q] : vec_all(0);
        const dg_boundary_point point = {.u = slot[q],
                                         .slope = diffusion ? scale.slope * slot[n + q] : vec_all(0),
                                         .speed = dg_side_value(&values, DG_SIDE_SPEED, q),
                                         .diffusivity =
                                             share * dg_side_value(&values, DG_SIDE_DIFFUSIVITY, q),
                                         .tau = sides->tau[number] * area,
                                         .area = area,
                                         .value = dg_side_value(&values, DG_SIDE_VALUE, q),
                                         .transfer = dg_side_value(&values, DG_SIDE_TRANSFER, q)};
        const dg_flux flux = dg_boundary_flux(kind, &point);
        total += boundaries->weights[q] * flux.value;
        slot[q] = dt * scale.flux * flux.value;
        if (diffusion)
            slot[n + q] = dt * scale.flux * scale.slope * flux.gradient;
    }
    for (int lane = DG_LANES - 1; equation->ledger && lane >= 0;
         lane--) /* a spare lane repeats an earlier one */
        dg_ledger_note_flux(equation->ledger, batch->sides[lane], total[lane]);
}

void dg_boundaries_run(const dg_boundaries *boundaries, real dt, const dg_slots *slots, vec *work)
{
    for (int b = 0; b < boundaries->count; b++) {
#pragma omp for schedule(static) nowait
        for (int32_t number = 0; number < count_of(boundaries->plan, b); number++)
            run_batch(boundaries, b, number, dt, slots, work);
    }
}
