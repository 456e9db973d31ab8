/* The order in which each thread works through cells and faces, and where their data waits in between.
 *
 * There are three tasks. TRACE writes a cell batch's traces into slots. FACE reads two slots' worth of
 * traces and writes what the flux adds to either side into slots. CELL integrates a cell batch and adds
 * those contributions, face by face. A TRACE or a FACE comes just before the first task that needs it, and
 * a slot that has been read for the last time is the next to be written, so the data stays in cache.
 *
 * No two tasks write the same memory, and each cell adds its faces in one order: threads need no locks, and
 * the result does not depend on the partition. Nothing reads a cell after its CELL task. */
#ifndef DG_FACE_LOOP_SCHEDULE_H
#define DG_FACE_LOOP_SCHEDULE_H

#include "core/face_loop/faces.h"
#include "core/halo/exchange.h"
#include "core/halo/gather.h"

typedef enum {
    DG_PHASE_SEAM_TRACES,     /* what other threads and ranks need */
    DG_PHASE_DURING_GHOSTS,   /* inner cells, while those traces travel */
    DG_PHASE_GHOST_TRACES,    /* only if whole cells are sent */
    DG_PHASE_SEAM_FACES,      /* between threads and between ranks */
    DG_PHASE_DURING_COMPRESS, /* the other cells, while contributions travel back */
    DG_PHASE_FRONTIER,        /* the cells that waited for those */
    DG_N_PHASES
} dg_phase;

enum { DG_TASK_TRACE, DG_TASK_FACE, DG_TASK_CELL };

/* How a batch gets face data: packed, straight from one slot; or else by a gather, which takes one step if
 * the lanes come from two slots, and more for any mixture. */
typedef struct {
    int32_t packed; /* or DG_NO_SLOT */
    dg_gather gather;
} dg_access;

typedef struct {
    int32_t kind;
    dg_access traces[2];
    int32_t contributions[2];
} dg_face_slots;

/* A face of a cell batch is the sum of its parts: one, or one for each subface if any lane needs that. */
typedef struct {
    int32_t first_part;
    uint8_t n_parts[6];
} dg_cell_slots;

/* Ghost cells, in their order, form batches after the owned ones. */
typedef struct {
    int32_t kind, batch;
    int32_t first_cold, n_cold; /* the slots that it reads long after they were written, in `cold` */
    union {
        int32_t traces[6];
        dg_face_slots face;
        dg_cell_slots cell;
    };
} dg_task;

/* The slot to be filled with -0.0, which changes no bit of what it is added to. */
#define DG_NEUTRAL_SLOT 0

typedef struct {
    int32_t n_slots, n_ghost_batches;
    int n_threads;
    dg_list *tasks; /* [thread][phase], of dg_task */
    dg_list parts;  /* of dg_access */
    dg_list cold;   /* of int32_t */
    dg_gather_table gathers;
    /* From slots to slots; but with whole cells, the ghost values go from a field to the ghost batches. */
    dg_exchange *ghost_values, *compress;
} dg_schedule;

/* Not collective. A slot has slot_size vectors. Ghost values are traces if cell_size is 0, or else whole
 * cells of that many vectors. False if memory runs out; release the schedule either way. */
bool dg_schedule_init(dg_schedule *schedule, const dg_face_set *faces, int slot_size, int cell_size);
void dg_schedule_release(dg_schedule *schedule);

#endif
