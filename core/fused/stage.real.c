#include "core/fused/stage.h"

#include "core/halo/gather_run.h"

#include <omp.h>

#define BATCHES_BETWEEN_POLLS 32
#define BATCHES_TOUCHED_TOGETHER 16

/* The species that go through a stage together. */
typedef struct {
    dg_fused_engine *engines[DG_MAX_SPECIES];
    dg_stage stages[DG_MAX_SPECIES];
    int count;
    const dg_stage *stage; /* as `first` takes it */
    const dg_batch_task *first;
} group;

/* All species share the first two arrays, which so stay in cache. */
static dg_fused_scratch scratch_of(const dg_fused_engine *e, const dg_fused_engine *leader)
{
    const dg_space *space = e->equation->space;
    const int thread = omp_get_thread_num();
    const size_t shared = dg_gathered_size(space) + dg_kernel_work(space);
    dg_assert(thread < e->n_threads && shared + e->cell_tables.work_size <= e->work_size);
    vec *work = leader->work + thread * leader->work_size;
    return (dg_fused_scratch){work, work + dg_gathered_size(space), e->work + thread * e->work_size + shared};
}

static void start_pass(const dg_fused_engine *e, const dg_fused_scratch *s, dg_pass *pass)
{
    const dg_space *space = e->equation->space;
    const dg_mesh_spec *spec = &space->mesh->spec;
    pass->dim = space->dim;
    pass->k = space->k;
    pass->matrices = &e->matrices;
    pass->metric = &e->metric;
    pass->advection = e->cell_tables.advection;
    pass->diffusion = e->cell_tables.diffusion;
    pass->traces = e->traces;
    pass->exports = e->exports;
    pass->work = s->kernel;
    for (int face = 0; face < 2 * space->dim; face++) {
        pass->penalty[face] = vec_all((real)e->equation->penalties.uniform);
        pass->share[face] = vec_all(1);
    }
    for (int d = 0; e->metric.refinement && d < space->dim; d++)
        pass->inverse_size[d] = (real)((double)spec->cells[d] / (spec->upper[d] - spec->lower[d]));
}

/* Traces that the cache would not keep until the next stage go straight to memory. */
static bool streams(const dg_fused_engine *e, int32_t batch)
{
    return DG_CAN_STREAM && e->exceeds_cache && batch >= e->equation->space->n_frontier;
}

static void aim(const dg_fused_engine *e, int32_t batch, dg_pass *pass)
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
            dg_gather_run(&plan->gathers, f->gather, &pass->traces, plan->n_components, gathered);
        pass->outer[face] = f->outer == DG_NO_SLOT ? gathered : dg_slot(&pass->traces, f->outer);
    }
}

/* The slots lie far apart, and one batch has too few of them to hide their addresses' translation. */
static void add_fresh_slots(const dg_fused_engine *e, int32_t batch, dg_footprint *footprint)
{
    const dg_slot_run *runs = e->fresh.runs.items;
    const size_t *start = e->fresh.start + batch, size = e->plan.slot_size;
    if (batch % BATCHES_TOUCHED_TOGETHER == 0 &&
        batch + BATCHES_TOUCHED_TOGETHER <= e->equation->space->n_batches)
        for (size_t i = start[1]; i < start[BATCHES_TOUCHED_TOGETHER]; i++)
            dg_touch_pages(dg_slot(&e->traces, runs[i].first), runs[i].count * size * sizeof(vec));
    for (size_t i = start[0]; i < start[1]; i++)
        dg_footprint_add(footprint, dg_slot(&e->traces, runs[i].first), runs[i].count * size);
}

static void find_footprint(const dg_fused_engine *e, int32_t batch, dg_footprint *footprint)
{
    const dg_space *space = e->equation->space;
    const dg_face_plan *faces = dg_plan_faces(&e->plan, batch);
    const size_t n = space->n_nodes,
                 n_own = (size_t)(faces[2 * space->dim - 1].own + 1 - faces[0].own) * e->plan.slot_size;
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
        dg_touch_pages(dg_slot(&e->exports, faces[0].own), n_own * sizeof(vec));
    else
        dg_footprint_add(footprint, dg_slot(&e->exports, faces[0].own), n_own);
}

static void add_source(int n_nodes, dg_table source, dg_update *update)
{
    const dg_update old = *update;
    for (int q = 0; q < n_nodes; q++)
        old.du[q] = dg_carry_and_add(old.carry, old.u[q], old.du[q], source.factor * source.values[q]);
    update->carry = DG_CARRY_ALL;
}

/* The table holds the source over any capacity that varies. */
static void note_source(const dg_fused_engine *e, int32_t batch, const vec *values, vec *work)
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

static void advance_batch(const dg_fused_engine *e, const dg_stage *stage, const dg_fused_scratch *s,
                          int32_t batch, dg_pass *pass)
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

static void advance_species(const group *g, int32_t batch)
{
    if (g->first)
        g->first->run(g->first->context, g->stage, batch);
    for (int s = 0; s < g->count; s++) {
        const dg_fused_engine *e = g->engines[s];
        const dg_fused_scratch scratch = scratch_of(e, g->engines[0]);
        advance_batch(e, &g->stages[s], &scratch, batch, &e->passes[omp_get_thread_num()]);
    }
}

/* Sets up this thread's passes, and turns the traces on boundary and hanging faces into fluxes. */
static void begin_stage(const group *g)
{
    bool any = false;
    for (int s = 0; s < g->count; s++) {
        const dg_fused_engine *e = g->engines[s];
        const dg_fused_scratch shared = scratch_of(e, g->engines[0]);
        start_pass(e, &shared, &e->passes[omp_get_thread_num()]);
        if (!e->plan.boundary.count && !e->plan.hanging.count)
            continue;
        dg_boundaries_run(&e->boundaries, (real)g->stages[s].dt, &e->traces, scratch_of(e, e).gathered);
        dg_hanging_run(&e->hanging, (real)g->stages[s].dt, &e->traces, scratch_of(e, e).gathered);
        any = true;
    }
    if (any) {
#pragma omp barrier
    }
}

static void send_traces(const dg_fused_engine *e)
{
    if (omp_get_thread_num() == 0)
        dg_window_sync(&e->plan.window);
    dg_exchange_start(e->plan.exchange, e->exports.n_shared ? e->exports.shared : e->exports.own);
}

/* A neighbour's message also tells that it has read all that the next stage overwrites. */
static void receive_traces(const dg_fused_engine *e)
{
    dg_exchange_finish(e->plan.exchange, e->exports.own);
    if (omp_get_thread_num() == 0)
        dg_window_sync(&e->plan.window);
}

/* One thread's part. The batches that send go first, and the rest while the messages travel. */
static void run_stage(const group *g)
{
    const dg_space *space = g->engines[0]->equation->space;
    begin_stage(g);
    if (space->n_frontier) {
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < space->n_frontier; batch++)
            advance_species(g, batch);
    }
    for (int s = 0; s < g->count; s++)
        send_traces(g->engines[s]);
    const bool polls = omp_get_thread_num() == 0;
#pragma omp for schedule(static) nowait
    for (int32_t batch = space->n_frontier; batch < space->n_batches; batch++) {
        advance_species(g, batch);
        for (int s = 0; polls && batch % BATCHES_BETWEEN_POLLS == 0 && s < g->count; s++)
            dg_exchange_advance(g->engines[s]->plan.exchange);
    }
    dg_finish_streams();
    for (int s = 0; s < g->count; s++)
        receive_traces(g->engines[s]);
}

static void run_export(const group *g)
{
    const dg_fused_engine *e = g->engines[0];
    const dg_fused_scratch scratch = scratch_of(e, e);
    dg_pass *pass = &e->passes[omp_get_thread_num()];
    start_pass(e, &scratch, pass);
#pragma omp for schedule(static)
    for (int32_t batch = 0; batch < e->equation->space->n_batches; batch++) {
        aim(e, batch, pass);
        pass->streams = false;
        pass->update.new_u = (vec *)e->equation->u + (size_t)batch * e->equation->space->n_nodes;
        e->renew(pass);
    }
    send_traces(e);
    receive_traces(e);
}

static void run(const group *g, void (*threads_part)(const group *g))
{
#pragma omp parallel num_threads(g->engines[0]->n_threads)
    {
        const uint64_t mode = dg_flush_denormals();
        threads_part(g);
        dg_restore_denormals(mode);
    }
    for (int s = 0; s < g->count; s++) {
        const dg_slots written = g->engines[s]->exports;
        g->engines[s]->exports = g->engines[s]->traces;
        g->engines[s]->traces = written;
    }
}

void DG_REAL(dg_fused_refresh)(dg_engine *engine)
{
    run(&(group){{(dg_fused_engine *)engine}, .count = 1}, run_export);
}

/* The traces hold the tensor too, so they are taken anew. */
static void renew_tensor(dg_fused_engine *e, double t)
{
    dg_samples_set_time(&e->metric.in_cells.samples, t);
    dg_samples_set_time(&e->metric.on_faces.samples, t);
    dg_samples_set_time(&e->hanging.slope_terms.samples, t);
#pragma omp parallel num_threads(e->n_threads)
    dg_metric_renew(&e->metric, scratch_of(e, e).gathered);
    DG_REAL(dg_fused_refresh)(&e->base);
}

static void join(group *g, dg_engine *engine, dg_stage stage)
{
    dg_fused_engine *e = g->engines[g->count] = (dg_fused_engine *)engine;
    g->stages[g->count++] = stage;
    if (e->metric.in_cells.changes)
        renew_tensor(e, stage.time);
    dg_cell_tables_set_time(&e->cell_tables, stage.time);
    dg_boundaries_set_time(&e->boundaries, stage.time);
    dg_side_tables_set_time(&e->hanging.fine, stage.time);
}

void DG_REAL(dg_fused_stage)(dg_engine *engine, const dg_stage *stage)
{
    group g = {.count = 0};
    join(&g, engine, *stage);
    run(&g, run_stage);
}

void DG_REAL(dg_fused_stage_together)(dg_engine *const *engines, int count, const dg_stage *stage,
                                      const dg_batch_task *first)
{
    group g = {.stage = stage, .first = first};
    for (int s = 0; s < count; s++)
        join(&g, engines[s], dg_stage_of(((const dg_fused_engine *)engines[s])->equation, stage));
    run(&g, run_stage);
}
