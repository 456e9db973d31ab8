#include "core/face_loop/loop.h"

#include "core/base/memory.h"
#include "core/face_loop/tasks.h"

#include <omp.h>

#define TASKS_BETWEEN_POLLS 64

static bool allocate_buffers(dg_loop_state *loop, bool whole_cells)
{
    const dg_schedule *schedule = &loop->schedule;
    loop->scratch_size = dg_task_scratch(loop);
    loop->scratch = dg_allocate_spread(schedule->n_threads, loop->scratch_size * sizeof(vec));
    loop->slots = dg_allocate(schedule->n_slots, loop->slot_size * sizeof(vec));
    for (ptrdiff_t i = 0; loop->slots && i < loop->slot_size; i++)
        loop->slots[DG_NEUTRAL_SLOT * loop->slot_size + i] = -(vec){0};
    if (whole_cells)
        loop->ghost_cells = dg_allocate_spread(schedule->n_ghost_batches, loop->cell_size * sizeof(vec));
    return loop->scratch && loop->slots && (loop->ghost_cells || !whole_cells);
}

dg_loop_state *dg_loop_new(const dg_element *element, const dg_face_set *faces, const dg_integrand *integrand,
                           bool whole_cells)
{
    dg_loop_state *loop = malloc(sizeof *loop);
    if (!loop)
        return NULL;
    const int layers = integrand->face_gradients ? 2 : 1;
    const int slot_size = integrand->n_components * layers * element->space->n_face_nodes;
    const int cell_size = integrand->n_components * element->space->n_nodes;
    *loop = (dg_loop_state){.element = element,
                            .faces = faces,
                            .integrand = *integrand,
                            .layers = layers,
                            .slot_size = slot_size,
                            .cell_size = cell_size};
    whole_cells &= integrand->face != NULL;
    if (dg_schedule_init(&loop->schedule, faces, slot_size, whole_cells ? cell_size : 0) &&
        allocate_buffers(loop, whole_cells))
        return loop;
    dg_loop_destroy(loop);
    return NULL;
}

void dg_loop_destroy(dg_loop_state *loop)
{
    if (!loop)
        return;
    dg_schedule_release(&loop->schedule);
    free(loop->slots);
    free(loop->ghost_cells);
    free(loop->scratch);
    free(loop);
}

int64_t dg_loop_bytes_sent(const dg_loop_state *loop)
{
    return dg_exchange_bytes_sent(loop->schedule.ghost_values) +
           dg_exchange_bytes_sent(loop->schedule.compress);
}

static void expect_streams(dg_prefetch_queue *queue, const dg_stream *streams, int32_t batch)
{
    for (int i = 0; i < DG_MAX_STREAMS; i++)
        dg_prefetch_batch(queue, streams[i], batch);
}

/* Queues what the tasks will read, up to and with the next CELL. */
static void look_ahead(const dg_loop_state *loop, const dg_task *task, const dg_task *end, const vec *u,
                       const dg_loop_output *output)
{
    const int32_t n_batches = loop->element->space->n_batches, *cold = loop->schedule.cold.items;
    const ptrdiff_t size = loop->cell_size;
    dg_prefetch_queue *queue = dg_prefetches();
    dg_prefetch_clear(queue);
    for (bool last = false; task < end && !last; task++) {
        last = task->kind == DG_TASK_CELL;
        if (task->kind == DG_TASK_FACE)
            expect_streams(queue, loop->integrand.face_streams, task->batch);
        else
            dg_prefetch_batch(queue, dg_stream_of(u, size, n_batches), task->batch);
        if (last)
            expect_streams(queue, loop->integrand.cell_streams, task->batch);
        for (int32_t i = task->first_cold; i < task->first_cold + task->n_cold; i++)
            dg_prefetch_batch(queue, dg_stream_of(loop->slots, loop->slot_size, loop->schedule.n_slots),
                              cold[i]);
        if (last && output->y)
            dg_prefetch_batch(queue, dg_stream_of(output->y, size, n_batches), task->batch);
        else if (last)
            expect_streams(queue, output->streams, task->batch);
    }
}

/* A team that is smaller than planned takes several threads' tasks in turn. */
static void run_phase(const dg_loop_state *loop, dg_phase phase, const vec *u, const dg_loop_output *output,
                      dg_exchange *under_way)
{
    const dg_schedule *schedule = &loop->schedule;
    const bool polls = under_way && omp_get_thread_num() == 0;
    for (int thread = omp_get_thread_num(); thread < schedule->n_threads; thread += omp_get_num_threads()) {
        const dg_list *list = &schedule->tasks[thread * DG_N_PHASES + phase];
        vec *scratch = loop->scratch + thread * loop->scratch_size;
        const dg_task *tasks = list->items;
        for (size_t i = 0; i < list->count; i++) {
            __builtin_prefetch(&tasks[i + DG_PLANS_AHEAD]);
            if (polls && i % TASKS_BETWEEN_POLLS == 0)
                dg_exchange_advance(under_way);
            if (tasks[i].kind == DG_TASK_TRACE) {
                dg_task_trace(loop, &tasks[i], u);
            } else if (tasks[i].kind == DG_TASK_FACE) {
                dg_task_face(loop, &tasks[i], scratch);
            } else {
                look_ahead(loop, tasks + i + 1, tasks + list->count, u, output);
                dg_task_cell(loop, &tasks[i], u, output, scratch);
            }
        }
    }
}

static void wait_if(bool needed)
{
    if (needed) {
#pragma omp barrier
    }
}

static void run_phases(const dg_loop_state *loop, const vec *u, const dg_loop_output *output)
{
    dg_exchange *ghost_values = loop->schedule.ghost_values, *compress = loop->schedule.compress;
    const bool has_faces = loop->integrand.face, has_ghosts = has_faces && loop->element->space->n_frontier;
    vec *whole = loop->ghost_cells;

    run_phase(loop, DG_PHASE_SEAM_TRACES, u, output, NULL);
    wait_if(has_faces);
    dg_exchange_start(ghost_values, whole ? u : loop->slots);
    run_phase(loop, DG_PHASE_DURING_GHOSTS, u, output, ghost_values);
    dg_exchange_finish(ghost_values, whole ? whole : loop->slots);
    wait_if(has_ghosts);
    run_phase(loop, DG_PHASE_GHOST_TRACES, u, output, NULL);
    wait_if(whole);
    run_phase(loop, DG_PHASE_SEAM_FACES, u, output, NULL);
    wait_if(has_faces);
    dg_exchange_start(compress, loop->slots);
    run_phase(loop, DG_PHASE_DURING_COMPRESS, u, output, compress);
    dg_exchange_finish(compress, loop->slots);
    wait_if(has_ghosts);
    run_phase(loop, DG_PHASE_FRONTIER, u, output, NULL);
}

void dg_loop_run(dg_loop_state *loop, const vec *u, const dg_loop_output *output)
{
#pragma omp parallel num_threads(loop->schedule.n_threads)
    {
        const uint64_t mode = output->flush_denormals ? dg_flush_denormals() : 0;
        run_phases(loop, u, output);
        if (output->flush_denormals)
            dg_restore_denormals(mode);
    }
}
