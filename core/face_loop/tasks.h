/* The three tasks of schedule.h, and what they work on. Private to the loop. */
#ifndef DG_FACE_LOOP_TASKS_H
#define DG_FACE_LOOP_TASKS_H

#include "core/face_loop/element.h"
#include "core/face_loop/integrand.h"
#include "core/face_loop/schedule.h"

/* Tasks, parts and gather steps are read in order, but too seldom for the processor to notice. */
#define DG_PLANS_AHEAD 16

typedef struct dg_loop_state {
    const dg_element *element;
    const dg_face_set *faces;
    dg_integrand integrand;
    dg_schedule schedule;
    int layers;                     /* of a trace */
    ptrdiff_t slot_size, cell_size; /* in vectors, for all components */
    vec *slots;                     /* [slot][component][layer][face node] */
    vec *ghost_cells;               /* NULL if the exchange is slim */
    vec *scratch;                   /* [thread][scratch_size] */
    size_t scratch_size;
} dg_loop_state;

#define dg_task_scratch DG_REAL(dg_task_scratch)
#define dg_task_trace DG_REAL(dg_task_trace)
#define dg_task_face DG_REAL(dg_task_face)
#define dg_task_cell DG_REAL(dg_task_cell)

/* How many vectors of scratch any task may use. */
size_t dg_task_scratch(const dg_loop_state *loop);

void dg_task_trace(const dg_loop_state *loop, const dg_task *task, const vec *u);
void dg_task_face(const dg_loop_state *loop, const dg_task *task, vec *scratch);
void dg_task_cell(const dg_loop_state *loop, const dg_task *task, const vec *u, const dg_loop_output *output,
                  vec *scratch);

#endif
