/* Which face data each task of schedule.h reads, before there are slots to hold it.
 *
 * A wire stands for one slot's worth of data. The first wires are the traces [cell batch][face], then come
 * the contributions [face batch][side], then those that other ranks compute, in the order of `remote`. */
#ifndef DG_FACE_LOOP_WIRING_H
#define DG_FACE_LOOP_WIRING_H

#include "core/face_loop/faces.h"
#include "core/halo/gather.h"

/* The `slot` of every dg_source here is a wire. */
typedef struct {
    const dg_face_set *faces;
    int n_cell_faces, max_parts;
    int32_t n_cell_batches; /* ghost batches included */
    int32_t first_contribution, first_remote, n_wires;
    dg_source *parts; /* [owned cell][face][part]; DG_NO_SLOT where there is none */
} dg_wiring;

/* False if memory runs out. Release with free(parts). */
bool dg_wiring_init(dg_wiring *wiring, const dg_face_set *faces);

/* The trace of an owned or ghost cell, as a face's frame sees it. */
dg_source dg_wiring_trace(const dg_wiring *wiring, dg_side side);

/* What a side of an owned cell gets from its face. */
dg_source *dg_wiring_part(const dg_wiring *wiring, const dg_face *face, int side);

/* One source a lane: what a face batch reads of a side, and what a cell batch adds for a part of a face.
 * The second returns false if no lane has that part. */
void dg_wiring_face_sources(const dg_wiring *wiring, int32_t batch, int side, dg_source *sources);
bool dg_wiring_cell_sources(const dg_wiring *wiring, int32_t batch, int face, int part, dg_source *sources);

#endif
