#include "core/face_loop/schedule.h"

#include "core/base/memory.h"
#include "core/face_loop/wiring.h"

/* A slot is taken to have left the cache after as many tasks as there are cell batches in this many bytes. */
#define WARM_BYTES 200000

/* A wire has no slot until its task is scheduled. */
typedef struct {
    int32_t slot, readers;
    int32_t touched; /* when, by the planner's clock */
    bool shared;     /* other threads or ranks use it, so it keeps its slot */
} wire;

typedef struct {
    dg_schedule *schedule;
    const dg_face_set *faces;
    const dg_space *space;
    dg_wiring wiring;
    wire *wires;
    dg_list *free_slots; /* [thread], a stack of int32_t */
    bool *finished;      /* [cell batch] */
    int thread;          /* where tasks now go */
    dg_phase phase;
    int32_t clock;      /* tasks so far */
    int32_t first_cold; /* of the next task */
} planner;

static void add_readers(planner *p, const dg_source *sources, bool shared)
{
    for (int lane = 0; lane < p->space->lanes; lane++)
        if (sources[lane].slot != DG_NO_SLOT) {
            p->wires[sources[lane].slot].readers++;
            p->wires[sources[lane].slot].shared |= shared;
        }
}

static void count_readers(planner *p)
{
    const dg_wiring *wiring = &p->wiring;
    dg_source sources[DG_MAX_LANES] = {0};
    for (int32_t batch = 0; batch < p->faces->n_batches; batch++) {
        const dg_face *face = dg_face_at(p->faces, batch, 0);
        for (int side = 0; side < dg_face_n_sides(face->kind); side++) {
            dg_wiring_face_sources(wiring, batch, side, sources);
            add_readers(p, sources, face->thread == DG_SEAM);
            p->wires[wiring->first_contribution + 2 * batch + side].shared = face->thread == DG_SEAM;
        }
    }
    for (int32_t batch = 0; batch < p->space->n_batches; batch++)
        for (int face = 0; face < wiring->n_cell_faces; face++)
            for (int part = 0; dg_wiring_cell_sources(wiring, batch, face, part, sources); part++)
                add_readers(p, sources, false);
    for (size_t i = 0; i < 2 * p->faces->remote.count; i++) {
        const dg_face *face = (const dg_face *)p->faces->remote.items + i / 2;
        p->wires[dg_wiring_trace(wiring, face->side[i % 2]).slot].shared = true;
    }
    for (int32_t w = wiring->first_remote; w < wiring->n_wires; w++)
        p->wires[w] = (wire){.slot = p->schedule->n_slots++, .shared = true};
}

static int32_t take_slot(planner *p, int32_t w)
{
    dg_list *stack = &p->free_slots[p->thread];
    p->wires[w].touched = p->clock;
    return p->wires[w].slot =
               stack->count ? ((int32_t *)stack->items)[--stack->count] : p->schedule->n_slots++;
}

/* Plans a read of wires that have their slots, and frees those that are not read again. */
static dg_access plan_access(planner *p, dg_source *sources)
{
    bool packed = true;
    for (int lane = 0; lane < p->space->lanes; lane++) {
        dg_source *source = &sources[lane];
        if (source->slot == DG_NO_SLOT) {
            *source = (dg_source){.slot = DG_NEUTRAL_SLOT};
        } else {
            wire *read = &p->wires[source->slot];
            source->slot = read->slot;
            if (p->clock - read->touched > WARM_BYTES / (p->space->n_nodes * DG_SIMD_BYTES))
                dg_list_append(&p->schedule->cold, &read->slot, sizeof read->slot);
            read->touched = p->clock;
            if (--read->readers == 0 && !read->shared)
                dg_list_append(&p->free_slots[p->thread], &read->slot, sizeof read->slot);
        }
        packed &= source->slot == sources->slot && source->lane == lane && !source->orientation;
    }
    return packed ? (dg_access){.packed = sources->slot}
                  : (dg_access){DG_NO_SLOT, dg_gather_plan(&p->schedule->gathers, sources)};
}

static void add_task(planner *p, dg_task task)
{
    task.first_cold = p->first_cold;
    task.n_cold = (int32_t)p->schedule->cold.count - p->first_cold;
    dg_list_append(&p->schedule->tasks[p->thread * DG_N_PHASES + p->phase], &task, sizeof task);
    p->first_cold += task.n_cold;
    p->clock++;
}

static void plan_trace(planner *p, int32_t batch)
{
    dg_task task = {.kind = DG_TASK_TRACE, .batch = batch};
    for (int face = 0; face < p->wiring.n_cell_faces; face++)
        task.traces[face] = take_slot(p, batch * p->wiring.n_cell_faces + face);
    add_task(p, task);
}

static void plan_face(planner *p, int32_t batch)
{
    const int n_sides = dg_face_n_sides(p->faces->batches[batch].kind);
    dg_task task = {.kind = DG_TASK_FACE, .batch = batch, .face = {.kind = p->faces->batches[batch].kind}};
    dg_source sources[2][DG_MAX_LANES] = {0};
    for (int side = 0; side < n_sides; side++) {
        dg_wiring_face_sources(&p->wiring, batch, side, sources[side]);
        for (int lane = 0; lane < p->space->lanes; lane++)
            if (!p->wires[sources[side][lane].slot].slot)
                plan_trace(p, sources[side][lane].slot / p->wiring.n_cell_faces);
    }
    for (int side = 0; side < n_sides; side++)
        task.face.contributions[side] = take_slot(p, p->wiring.first_contribution + 2 * batch + side);
    for (int side = 0; side < n_sides; side++)
        task.face.traces[side] = plan_access(p, sources[side]);
    add_task(p, task);
}

static void plan_cell(planner *p, int32_t batch)
{
    const dg_wiring *wiring = &p->wiring;
    dg_source sources[DG_MAX_LANES] = {0};
    for (int face = 0; face < wiring->n_cell_faces; face++)
        for (int part = 0; dg_wiring_cell_sources(wiring, batch, face, part, sources); part++)
            for (int lane = 0; lane < p->space->lanes; lane++)
                if (sources[lane].slot != DG_NO_SLOT && !p->wires[sources[lane].slot].slot)
                    plan_face(p, (sources[lane].slot - wiring->first_contribution) / 2);

    dg_task task = {
        .kind = DG_TASK_CELL, .batch = batch, .cell = {.first_part = (int32_t)p->schedule->parts.count}};
    uint8_t *n_parts = task.cell.n_parts;
    for (int face = 0; face < wiring->n_cell_faces; face++)
        for (; dg_wiring_cell_sources(wiring, batch, face, n_parts[face], sources); n_parts[face]++) {
            const dg_access access = plan_access(p, sources);
            dg_list_append(&p->schedule->parts, &access, sizeof access);
        }
    add_task(p, task);
    p->finished[batch] = true;
}

static bool on_seam(const planner *p, int32_t batch)
{
    bool shared = false;
    for (int face = 0; face < p->wiring.n_cell_faces; face++)
        shared |= p->wires[batch * p->wiring.n_cell_faces + face].shared;
    return shared;
}

static void plan_cell_phase(planner *p, dg_phase phase)
{
    const dg_space *space = p->space;
    const int64_t share = (space->n_batches - space->n_frontier) / p->faces->n_threads;
    int64_t early = 0; /* cells that the thread does during the first exchange: up to half of them */
    p->phase = phase;
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        const int thread = dg_face_set_thread(p->faces, batch);
        early = thread == p->thread ? early : 0;
        p->thread = thread;
        if (phase == DG_PHASE_SEAM_TRACES) {
            if (on_seam(p, batch))
                plan_trace(p, batch);
        } else if (phase == DG_PHASE_DURING_GHOSTS) {
            if (space->n_frontier && batch >= space->n_frontier && !on_seam(p, batch) && early++ < share / 2)
                plan_cell(p, batch);
        } else if (!p->finished[batch] && (phase == DG_PHASE_FRONTIER || batch >= space->n_frontier)) {
            plan_cell(p, batch);
        }
    }
}

/* Traces that arrive need slots which no thread uses meanwhile. */
static void plan_ghosts(planner *p, bool whole_cells)
{
    const int32_t first = p->space->n_batches, count = p->schedule->n_ghost_batches;
    p->phase = DG_PHASE_GHOST_TRACES;
    for (int32_t i = 0; whole_cells && i < count; i++) {
        p->thread = (int)((int64_t)i * p->faces->n_threads / count);
        plan_trace(p, first + i);
    }
    for (int32_t w = first * p->wiring.n_cell_faces; !whole_cells && w < p->wiring.first_contribution; w++)
        if (p->wires[w].readers)
            p->wires[w].slot = p->schedule->n_slots++;
}

static void plan_seam_faces(planner *p)
{
    int64_t count = 0, done = 0;
    for (int32_t batch = 0; batch < p->faces->n_batches; batch++)
        count += dg_face_at(p->faces, batch, 0)->thread == DG_SEAM;
    p->phase = DG_PHASE_SEAM_FACES;
    for (int32_t batch = 0; done < count; batch++)
        if (dg_face_at(p->faces, batch, 0)->thread == DG_SEAM) {
            p->thread = (int)(done++ * p->faces->n_threads / count);
            plan_face(p, batch);
        }
}

/* For a face with a ghost: the rank that computes it receives the other's trace, or whole cell, and sends
 * back that side's contribution. */
static void add_parcels(const planner *p, const dg_face *face, int side, dg_source contribution,
                        bool whole_cells, dg_list *ghost_values, dg_list *compress)
{
    const dg_mesh *mesh = p->space->mesh;
    const dg_side at = face->side[side], inside = face->side[DG_INSIDE];
    const dg_source trace = dg_wiring_trace(&p->wiring, at);
    dg_parcel parcel = {dg_face_key(&mesh->cells[at.cell], at.face), face->rank, p->wires[trace.slot].slot,
                        trace.lane, false};
    if (whole_cells) {
        parcel.key = mesh->cells[at.cell].index;
        parcel.slot =
            trace.slot / p->wiring.n_cell_faces - (at.cell < mesh->n_owned ? 0 : p->space->n_batches);
    }
    dg_list_append(ghost_values, &parcel, sizeof parcel);
    parcel = (dg_parcel){dg_face_key(&mesh->cells[inside.cell], inside.face), face->rank,
                         p->wires[contribution.slot].slot, contribution.lane, false};
    dg_list_append(compress, &parcel, sizeof parcel);
}

static bool plan_exchanges(const planner *p, int slot_size, int cell_size)
{
    const dg_face_set *faces = p->faces;
    const int32_t n_owned = p->space->mesh->n_owned;
    dg_list values_out = {0}, values_in = {0}, compress_out = {0}, compress_in = {0};
    for (int32_t batch = 0; batch < faces->n_batches; batch++)
        for (int i = 0; i < 2 * faces->batches[batch].count; i++) {
            const dg_face *face = dg_face_at(faces, batch, i / 2);
            const dg_source made = {p->wiring.first_contribution + 2 * batch + i % 2, (uint8_t)(i / 2), 0};
            if (face->side[i % 2].cell >= n_owned)
                add_parcels(p, face, i % 2, made, cell_size, &values_in, &compress_out);
        }
    for (size_t i = 0; i < faces->remote.count; i++) {
        const dg_face *face = (const dg_face *)faces->remote.items + i;
        const int ours = face->side[DG_INSIDE].cell < n_owned ? DG_INSIDE : DG_OUTSIDE;
        add_parcels(p, face, ours, *dg_wiring_part(&p->wiring, face, ours), cell_size, &values_out,
                    &compress_in);
    }
    p->schedule->ghost_values =
        dg_exchange_new(p->space, cell_size ? cell_size : slot_size, &values_out, &values_in);
    p->schedule->compress = dg_exchange_new(p->space, slot_size, &compress_out, &compress_in);
    return p->schedule->ghost_values && p->schedule->compress;
}

static bool plan_tasks(planner *p, bool whole_cells)
{
    count_readers(p);
    plan_cell_phase(p, DG_PHASE_SEAM_TRACES);
    plan_cell_phase(p, DG_PHASE_DURING_GHOSTS);
    plan_ghosts(p, whole_cells);
    plan_seam_faces(p);
    plan_cell_phase(p, DG_PHASE_DURING_COMPRESS);
    plan_cell_phase(p, DG_PHASE_FRONTIER);

    bool failed = p->schedule->parts.failed || p->schedule->cold.failed || p->schedule->gathers.steps.failed;
    for (int i = 0; i < p->faces->n_threads * DG_N_PHASES; i++)
        failed |= p->schedule->tasks[i].failed;
    return !failed;
}

bool dg_schedule_init(dg_schedule *schedule, const dg_face_set *faces, int slot_size, int cell_size)
{
    const dg_space *space = faces->space;
    planner p = {.schedule = schedule, .faces = faces, .space = space};
    bool made = dg_wiring_init(&p.wiring, faces);
    *schedule = (dg_schedule){.n_slots = DG_NEUTRAL_SLOT + 1,
                              .n_ghost_batches = p.wiring.n_cell_batches - space->n_batches,
                              .n_threads = faces->n_threads,
                              .tasks = dg_allocate_zeros(faces->n_threads, DG_N_PHASES * sizeof(dg_list))};
    p.wires = dg_allocate_zeros(p.wiring.n_wires, sizeof *p.wires);
    p.free_slots = dg_allocate_zeros(faces->n_threads, sizeof *p.free_slots);
    p.finished = dg_allocate_zeros(space->n_batches, sizeof *p.finished);
    made = made && schedule->tasks && p.wires && p.free_slots && p.finished &&
           dg_gather_table_init(&schedule->gathers, space->dim, space->k, space->lanes) &&
           plan_tasks(&p, cell_size) && plan_exchanges(&p, slot_size, cell_size);

    for (int thread = 0; p.free_slots && thread < faces->n_threads; thread++)
        free(p.free_slots[thread].items);
    free(p.free_slots);
    free(p.finished);
    free(p.wires);
    free(p.wiring.parts);
    return made;
}

void dg_schedule_release(dg_schedule *schedule)
{
    for (int i = 0; schedule->tasks && i < schedule->n_threads * DG_N_PHASES; i++)
        free(schedule->tasks[i].items);
    free(schedule->tasks);
    free(schedule->parts.items);
    free(schedule->cold.items);
    dg_gather_table_release(&schedule->gathers);
    dg_exchange_destroy(schedule->ghost_values);
    dg_exchange_destroy(schedule->compress);
}
