#include "core/fused/engine.h"

#include "core/fused/boundary.h"
#include "core/fused/fresh_slots.h"
#include "core/fused/hanging.h"
#include "core/fused/pass.h"
#include "core/halo/gather_run.h"

#include <omp.h>

#define BATCHES_BETWEEN_POLLS 32
#define BATCHES_TOUCHED_TOGETHER 16
#define CACHED_FIELD 2e6 /* bytes of u for each thread */

typedef struct {
    dg_engine base;
    const dg_equation *equation;
    dg_line_matrices matrices;
    dg_plan plan;
    dg_fresh_slots fresh;
    dg_cell_tables cell_tables;
    dg_metric metric;
    dg_boundaries boundaries;
    dg_hanging hanging;
    dg_kernel *advance, *renew;
    vec *traces, *exports; /* the two sets of slots, which swap after each stage */
    bool exceeds_cache;
    int n_threads;
    size_t work_size;
    vec *work; /* [thread] */
} fused_engine;

/* A thread's scratch arrays, in the order in which they lie in its work. */
typedef struct {
    vec *gathered, *kernel, *cell_tables;
} scratch;

static scratch scratch_of(const fused_engine *e)
{
    const dg_space *space = e->equation->space;
    scratch s = {.gathered = e->work + omp_get_thread_num() * e->work_size};
    s.kernel = s.gathered + (size_t)2 * space->dim * e->plan.slot_size;
    s.cell_tables = s.kernel + dg_kernel_work(space);
    dg_assert(omp_get_thread_num() < e->n_threads &&
              s.cell_tables + e->cell_tables.work_size <= s.gathered + e->work_size);
    return s;
}

static dg_pass pass_of(const fused_engine *e, const scratch *s)
{
    const dg_space *space = e->equation->space;
    const dg_mesh_spec *spec = &space->mesh->spec;
    dg_pass pass = {.dim = space->dim,
                    .k = space->k,
                    .matrices = &e->matrices,
                    .metric = &e->metric,
                    .advection = e->cell_tables.advection,
                    .diffusion = e->cell_tables.diffusion,
                    .traces = e->traces,
                    .exports = e->exports,
                    .work = s->kernel};
    for (int face = 0; face < 2 * space->dim; face++) {
        pass.penalty[face] = vec_all((real)e->equation->penalties.uniform);
        pass.share[face] = vec_all(1);
    }
    for (int d = 0; e->metric.refinement && d < space->dim; d++)
        pass.inverse_size[d] = (real)((double)spec->cells[d] / (spec->upper[d] - spec->lower[d]));
    return pass;
}

/* Traces that the cache would not keep until the next stage go straight to memory. */
static bool streams(const fused_engine *e, int32_t batch)
{
    return DG_CAN_STREAM && e->exceeds_cache && batch >= e->equation->space->n_frontier;
}

static void aim(const fused_engine *e, int32_t batch, dg_pass *pass)
{
    pass->batch = batch;
    pass->streams = streams(e, batch);
    pass->faces = dg_plan_faces(&e->plan, batch);
}

static void adjust_penalties(const dg_equation *equation, dg_pass *pass)
{
    const dg_penalties *penalties = &equation->penalties;
    for (int face = 0; face < 2 * pass->dim; face++)
        for (int lane = 0; lane < DG_LANES; lane++) {
            const dg_side own = {dg_space_cells(equation->space, pass->batch)[lane], (uint8_t)face, 0},
                          other = dg_side_across(equation->space->mesh, own.cell, face);
            pass->penalty[face][lane] = (real)(penalties->uniform * dg_penalty_raise(penalties, own, other));
            pass->share[face][lane] = (real)dg_penalty_share(penalties, own, other);
        }
}

static void find_outer_traces(const dg_plan *plan, vec *gathered, dg_pass *pass)
{
    for (int face = 0; face < 2 * pass->dim; face++, gathered += plan->slot_size) {
        const dg_face_plan *f = &pass->faces[face];
        if (f->outer == DG_NO_SLOT)
            dg_gather_run(&plan->gathers, f->gather, pass->traces, plan->n_components, gathered);
        pass->outer[face] =
            f->outer == DG_NO_SLOT ? gathered : pass->traces + (ptrdiff_t)f->outer * plan->slot_size;
    }
}

/* The slots lie far apart, and one batch has too few of them to hide their addresses' translation. */
static void add_fresh_slots(const fused_engine *e, int32_t batch, dg_footprint *footprint)
{
    const dg_slot_run *runs = e->fresh.runs.items;
    const size_t *start = e->fresh.start + batch, size = e->plan.slot_size;
    if (batch % BATCHES_TOUCHED_TOGETHER == 0 &&
        batch + BATCHES_TOUCHED_TOGETHER <= e->equation->space->n_batches)
        for (size_t i = start[1]; i < start[BATCHES_TOUCHED_TOGETHER]; i++)
            dg_touch_pages(e->traces + runs[i].first * size, runs[i].count * size * sizeof(vec));
    for (size_t i = start[0]; i < start[1]; i++)
        dg_footprint_add(footprint, e->traces + runs[i].first * size, runs[i].count * size);
}

static void find_footprint(const fused_engine *e, int32_t batch, dg_footprint *footprint)
{
    const dg_space *space = e->equation->space;
    const dg_face_plan *faces = dg_plan_faces(&e->plan, batch);
    const size_t n = space->n_nodes, first_own = (size_t)faces[0].own * e->plan.slot_size,
                 n_own = (size_t)(faces[2 * space->dim - 1].own + 1) * e->plan.slot_size - first_own;
    for (size_t byte = 0; byte < 2 * space->dim * sizeof *faces; byte += DG_CACHE_LINE)
        __builtin_prefetch((const char *)dg_plan_faces(&e->plan, batch + 1) + byte);
    footprint->count = 0;
    footprint->size = 0;
    dg_cell_tables_footprint(&e->cell_tables, batch, footprint);
    add_fresh_slots(e, batch, footprint);
    dg_footprint_add(footprint, (const vec *)e->equation->u + batch * n, n);
    dg_footprint_add(footprint, (const vec *)e->equation->du + batch * n, n);
    dg_metric_footprint(&e->metric, batch, footprint);
    if (streams(e, batch))
        dg_touch_pages(e->exports + first_own, n_own * sizeof(vec));
    else
        dg_footprint_add(footprint, e->exports + first_own, n_own);
}

static void add_source(int n_nodes, dg_table source, dg_update *update)
{
    const dg_update old = *update;
    for (int q = 0; q < n_nodes; q++)
        old.du[q] = dg_carry_and_add(old.carry, old.u[q], old.du[q], source.factor * source.values[q]);
    update->carry = DG_CARRY_ALL;
}

/* The table holds the source over any capacity that varies. */
static void note_source(const fused_engine *e, int32_t batch, const vec *values, vec *work)
{
    const dg_equation *equation = e->equation;
    const double *masses = dg_batch_masses(equation, batch, (double *)work);
    vec sum = {0};
    for (ptrdiff_t q = 0; q < equation->space->n_nodes; q++)
        sum = vec_fma(vec_from_doubles(masses + q * DG_LANES), values[q], sum);
    double integrals[DG_LANES];
    for (int lane = 0; lane < DG_LANES; lane++)
        integrals[lane] = sum[lane] * e->cell_tables.samples[DG_SOURCE].factor[0] / equation->capacity;
    dg_ledger_note_sources(equation->ledger, batch, integrals);
}

static void advance_batch(const fused_engine *e, const dg_stage *stage, const scratch *s, int32_t batch,
                          dg_pass *pass)
{
    aim(e, batch, pass);
    find_outer_traces(&e->plan, s->gathered, pass);
    dg_cell_tables_get(&e->cell_tables, batch, stage->dt, s->cell_tables, pass->tables);
    find_footprint(e, batch + (batch + 1 < e->equation->space->n_batches), &pass->next);
    pass->update = dg_update_begin(e->equation, stage, batch);
    if (pass->tables[DG_SOURCE].values)
        add_source(e->equation->space->n_nodes, pass->tables[DG_SOURCE], &pass->update);
    if (pass->tables[DG_SOURCE].values && dg_notes_sources(e->equation))
        note_source(e, batch, pass->tables[DG_SOURCE].values, s->kernel);
    if (e->equation->penalties.shares || (e->equation->penalties.raises && e->metric.refinement))
        adjust_penalties(e->equation, pass);
    e->advance(pass);
}

/* One thread's part. The batches that send go first, and the rest while the messages travel. */
static void run_stage(fused_engine *e, const dg_stage *stage)
{
    const dg_space *space = e->equation->space;
    const scratch s = scratch_of(e);
    if (e->plan.boundary.count || e->plan.hanging.count) {
        dg_boundaries_run(&e->boundaries, (real)stage->dt, e->traces, s.gathered);
        dg_hanging_run(&e->hanging, (real)stage->dt, e->traces, s.gathered);
#pragma omp barrier
    }
    dg_pass pass = pass_of(e, &s);
    if (space->n_frontier) {
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < space->n_frontier; batch++)
            advance_batch(e, stage, &s, batch, &pass);
    }
    dg_exchange_start(e->plan.exchange, e->exports);
    const bool polls = omp_get_thread_num() == 0;
#pragma omp for schedule(static) nowait
    for (int32_t batch = space->n_frontier; batch < space->n_batches; batch++) {
        advance_batch(e, stage, &s, batch, &pass);
        if (polls && batch % BATCHES_BETWEEN_POLLS == 0)
            dg_exchange_advance(e->plan.exchange);
    }
    dg_finish_streams();
    dg_exchange_finish(e->plan.exchange, e->exports);
}

static void run_export(fused_engine *e)
{
    const scratch s = scratch_of(e);
    dg_pass pass = pass_of(e, &s);
#pragma omp for schedule(static)
    for (int32_t batch = 0; batch < e->equation->space->n_batches; batch++) {
        aim(e, batch, &pass);
        pass.streams = false;
        pass.update.new_u = (vec *)e->equation->u + (size_t)batch * e->equation->space->n_nodes;
        e->renew(&pass);
    }
    dg_exchange_start(e->plan.exchange, e->exports);
    dg_exchange_finish(e->plan.exchange, e->exports);
}

/* Without a stage, only the traces are renewed. */
static void run(fused_engine *e, const dg_stage *stage)
{
#pragma omp parallel num_threads(e->n_threads)
    {
        const uint64_t mode = dg_flush_denormals();
        if (stage)
            run_stage(e, stage);
        else
            run_export(e);
        dg_restore_denormals(mode);
    }
    vec *written = e->exports;
    e->exports = e->traces;
    e->traces = written;
}

/* The traces hold the tensor too, so they are taken anew. */
static void renew_tensor(fused_engine *e, double t)
{
    dg_samples_set_time(&e->metric.in_cells.samples, t);
    dg_samples_set_time(&e->metric.on_faces.samples, t);
    dg_samples_set_time(&e->hanging.slope_terms.samples, t);
#pragma omp parallel num_threads(e->n_threads)
    dg_metric_renew(&e->metric, scratch_of(e).gathered);
    run(e, NULL);
}

static void stage_engine(dg_engine *engine, const dg_stage *stage)
{
    fused_engine *e = (fused_engine *)engine;
    if (e->metric.in_cells.changes)
        renew_tensor(e, stage->time);
    dg_cell_tables_set_time(&e->cell_tables, stage->time);
    dg_boundaries_set_time(&e->boundaries, stage->time);
    dg_side_tables_set_time(&e->hanging.fine, stage->time);
    run(e, stage);
}

static void refresh_engine(dg_engine *engine)
{
    run((fused_engine *)engine, NULL);
}

static void destroy_engine(dg_engine *engine)
{
    fused_engine *e = (fused_engine *)engine;
    if (!e)
        return;
    dg_hanging_release(&e->hanging);
    dg_boundaries_release(&e->boundaries);
    dg_metric_release(&e->metric);
    dg_cell_tables_release(&e->cell_tables);
    dg_fresh_slots_release(&e->fresh);
    dg_plan_release(&e->plan);
    free(e->traces);
    free(e->exports);
    free(e->work);
    free(e);
}

static void choose_kernels(fused_engine *e)
{
    const dg_space *space = e->equation->space;
    const dg_cell_tables *c = &e->cell_tables;
    const dg_line_kernels lines = DG_FOR_SIZE(dg_line_kernels, space->k);
    e->advance = e->metric.refinement ? lines.box[c->advection][c->diffusion] : lines.curved_advection;
    e->renew = DG_REAL(dg_line_export);
    if (e->metric.tensor) {
        e->advance = DG_FOR_SIZE(dg_curved_kernels, space->k).in_dimension[space->dim - 1];
        e->renew = DG_REAL(dg_curved_export);
    }
}

static bool allocate_slots_and_work(fused_engine *e)
{
    const dg_space *space = e->equation->space;
    const size_t for_cells =
        (size_t)2 * space->dim * e->plan.slot_size + dg_kernel_work(space) + e->cell_tables.work_size;
    e->work_size =
        for_cells + dg_hanging_work(space) + dg_samples_work(&e->metric.in_cells.samples) + DG_CACHE_LINE;
    e->work = dg_allocate_spread(e->n_threads, e->work_size * sizeof(vec));
    e->traces = dg_allocate_spread(e->plan.n_slots, e->plan.slot_size * sizeof(vec));
    e->exports = dg_allocate_spread(e->plan.n_slots, e->plan.slot_size * sizeof(vec));
    return e->work && e->traces && e->exports;
}

static bool init_engine(fused_engine *e, const dg_equation *equation)
{
    const dg_space *space = equation->space;
    const bool diffusion = dg_diffusivity_variation(&space->mesh->spec, &equation->problem) != DG_ABSENT;
    e->base = (dg_engine){stage_engine, refresh_engine, destroy_engine, 0};
    e->equation = equation;
    e->n_threads = omp_get_max_threads();
    e->exceeds_cache = (double)space->n_batches * space->n_nodes * sizeof(vec) > CACHED_FIELD * e->n_threads;
    dg_line_matrices_init(&space->rule, &e->matrices);
    if (!dg_plan_init(&e->plan, space, diffusion ? 2 : 1, diffusion && !dg_is_boxed(equation)) ||
        !dg_cell_tables_init(&e->cell_tables, equation) || !dg_metric_init(&e->metric, equation, diffusion) ||
        !dg_fresh_slots_init(&e->fresh, &e->plan, e->metric.tensor != NULL) ||
        !dg_boundaries_init(&e->boundaries, equation, &e->plan) ||
        !dg_hanging_init(&e->hanging, equation, &e->plan, &e->matrices))
        return false;
    choose_kernels(e);
    e->base.ghost_bytes = dg_exchange_bytes_sent(e->plan.exchange);
    return allocate_slots_and_work(e);
}

dg_status DG_REAL(dg_fused_engine_new)(const dg_equation *equation, dg_engine **engine, dg_error *error)
{
    fused_engine *e = dg_allocate_zeros(1, sizeof *e);
    const dg_status status =
        dg_agree_on_memory(equation->space->mesh->comm, e && init_engine(e, equation), error);
    if (status != DG_OK)
        destroy_engine((dg_engine *)e);
    *engine = status == DG_OK ? (dg_engine *)e : NULL;
    return status;
}
