#include "core/fused/engine.h"

#include "core/fused/stage.h"

#include <omp.h>
#include <string.h>

#define CACHED_FIELD 2e6 /* bytes of u for each thread */

static void destroy_engine(dg_engine *engine)
{
    dg_fused_engine *e = (dg_fused_engine *)engine;
    if (!e)
        return;
    dg_hanging_release(&e->hanging);
    dg_boundaries_release(&e->boundaries);
    dg_metric_release(&e->metric);
    dg_cell_tables_release(&e->cell_tables);
    dg_fresh_slots_release(&e->fresh);
    dg_plan_release(&e->plan);
    free(e->traces.own);
    free(e->exports.own);
    free(e->passes);
    free(e->work);
    free(e);
}

static void choose_kernels(dg_fused_engine *e)
{
    const dg_space *space = e->equation->space;
    const dg_cell_tables *c = &e->cell_tables;
    const dg_line_kernels lines = DG_FOR_SIZE(dg_line_kernels, space->k);
    e->advance = e->metric.refinement ? lines.box[c->advection][c->diffusion] : lines.curved_advection;
    e->renew = DG_REAL(dg_line_export);
    if (e->metric.tau) {
        e->advance = DG_FOR_SIZE(dg_curved_kernels, space->k).in_dimension[space->dim - 1];
        e->renew = DG_FOR_SIZE(dg_curved_kernels, space->k).export[space->dim - 1];
    }
}

static dg_slots new_slots(const dg_plan *plan, int set)
{
    return (dg_slots){(vec *)plan->window.sets[set],
                      dg_allocate_spread(plan->n_slots - plan->window.n_slots, plan->slot_size * sizeof(vec)),
                      plan->window.n_slots, plan->slot_size};
}

static bool allocate_slots_and_work(dg_fused_engine *e)
{
    const dg_space *space = e->equation->space;
    const size_t for_cells = dg_gathered_size(space) + dg_kernel_work(space) + e->cell_tables.work_size;
    e->work_size =
        for_cells + dg_hanging_work(space) + dg_samples_work(&e->metric.in_cells.samples) + DG_CACHE_LINE;
    e->work = dg_allocate_spread(e->n_threads, e->work_size * sizeof(vec));
    e->passes = dg_allocate_spread(e->n_threads, sizeof *e->passes);
    e->traces = new_slots(&e->plan, 0);
    e->exports = new_slots(&e->plan, 1);
    return e->work && e->passes && e->traces.own && e->exports.own;
}

static bool has_same_metric(const dg_fused_engine *lender, const dg_equation *equation, bool diffusion)
{
    const dg_problem *own = &equation->problem, *other = &lender->equation->problem;
    const bool uniform = !equation->capacities && !lender->equation->capacities;
    return (lender->plan.n_components == 2) == diffusion && !lender->metric.in_cells.changes &&
           (uniform || own->capacity == other->capacity) &&
           !memcmp((const void *)own->anisotropy, (const void *)other->anisotropy, sizeof own->anisotropy);
}

static bool init_tables(dg_fused_engine *e, bool diffusion)
{
    const dg_equation *equation = e->equation;
    dg_fused_engine *lender = (dg_fused_engine *)equation->lender;
    if (lender && dg_is_boxed(lender->equation) != dg_is_boxed(equation))
        lender = NULL;
    return dg_cell_tables_init(&e->cell_tables, equation, lender ? &lender->cell_tables : NULL) &&
           (lender && has_same_metric(lender, equation, diffusion)
                ? dg_metric_borrow(&e->metric, equation, &lender->metric)
                : dg_metric_init(&e->metric, equation, diffusion));
}

static dg_status init_engine(dg_fused_engine *e, const dg_equation *equation, dg_error *error)
{
    const dg_space *space = equation->space;
    const bool diffusion = dg_diffusivity_variation(&space->mesh->spec, &equation->problem) != DG_ABSENT;
    e->base = (dg_engine){DG_REAL(dg_fused_stage),
                          DG_REAL(dg_fused_stage_together),
                          DG_REAL(dg_fused_refresh),
                          destroy_engine,
                          {0}};
    e->equation = equation;
    e->n_threads = omp_get_max_threads();
    e->exceeds_cache = (double)space->n_batches * space->n_nodes * sizeof(vec) > CACHED_FIELD * e->n_threads;
    dg_line_matrices_init(&space->rule, &e->matrices);
    if (dg_plan_init(&e->plan, space, diffusion ? 2 : 1, diffusion && !dg_is_boxed(equation), error))
        return error->status;
    e->base.ghost_bytes[0] = dg_exchange_bytes_sent(e->plan.exchange);
    e->base.ghost_bytes[1] = dg_exchange_bytes_in_place(e->plan.exchange);
    const bool made =
        init_tables(e, diffusion) && dg_fresh_slots_init(&e->fresh, &e->plan, e->metric.tau != NULL) &&
        dg_boundaries_init(&e->boundaries, equation, &e->plan) &&
        dg_hanging_init(&e->hanging, equation, &e->plan, &e->matrices) && allocate_slots_and_work(e);
    if (made)
        choose_kernels(e);
    return dg_agree_on_memory(space->mesh->comm, made, error);
}

dg_status DG_REAL(dg_fused_engine_new)(const dg_equation *equation, dg_engine **engine, dg_error *error)
{
    dg_fused_engine *e = dg_allocate_zeros(1, sizeof *e);
    dg_status status = dg_agree_on_memory(equation->space->mesh->comm, e, error);
    if (status == DG_OK && e)
        status = init_engine(e, equation, error);
    if (status != DG_OK)
        destroy_engine((dg_engine *)e);
    *engine = status == DG_OK ? (dg_engine *)e : NULL;
    return status;
}
