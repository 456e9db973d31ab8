/* The faces of a rank, each once, in batches of one face a SIMD lane.
 *
 * A face's inside is the side that leads it, or the fine side of a hanging face. That fixes the frame in
 * which its flux is computed, whichever rank or thread does so. In that frame a hanging face is always the
 * lowest subface of its outside, so that all of them share one interpolation matrix. */
#ifndef DG_FACE_LOOP_FACES_H
#define DG_FACE_LOOP_FACES_H

#include "core/base/list.h"
#include "core/geometry/mapping.h"

enum { DG_INSIDE, DG_OUTSIDE };

/* A batch holds one kind of face. Boundary b is the kind DG_FACE_BOUNDARY + b. */
enum { DG_FACE_CONFORMING, DG_FACE_HANGING, DG_FACE_BOUNDARY };

/* The `thread` of a face between the cells of two threads or two ranks. */
#define DG_SEAM (-1)

typedef struct {
    dg_side side[2];
    int32_t kind, thread;
    int32_t rank;  /* the other one, for a face between two */
    int64_t order; /* by which faces are sorted; for those between ranks, the inside's dg_face_key */
} dg_face;

typedef struct {
    int32_t first, count; /* among the faces */
    int32_t kind;
} dg_face_batch;

typedef struct {
    const dg_space *space;
    int n_threads;
    dg_list computed; /* of dg_face: those that this rank computes, batch by batch */
    dg_list remote;   /* of dg_face: the other half of those that it shares with each rank */
    int32_t n_batches;
    dg_face_batch *batches;
    int32_t *kind_first; /* [kind]: its first batch; one more entry ends the last kind */
} dg_face_set;

/* Not collective. It shares the cells among as many threads as OpenMP now offers. With `cells_only` there
 * are no faces. False if memory runs out; release the faces either way. */
bool dg_face_set_init(dg_face_set *faces, const dg_space *space, bool cells_only);
void dg_face_set_release(dg_face_set *faces);

/* The thread that computes a batch of cells. */
int dg_face_set_thread(const dg_face_set *faces, int32_t cell_batch);

/* Spare lanes repeat the first face. */
static inline const dg_face *dg_face_at(const dg_face_set *faces, int32_t batch, int lane)
{
    const dg_face_batch *at = &faces->batches[batch];
    return (const dg_face *)faces->computed.items + at->first + (lane < at->count ? lane : 0);
}

/* One side of each lane's face. */
static inline void dg_face_sides(const dg_face_set *faces, int32_t batch, int side, dg_side *sides)
{
    for (int lane = 0; lane < faces->space->lanes; lane++)
        sides[lane] = dg_face_at(faces, batch, lane)->side[side];
}

static inline int dg_face_n_sides(int kind)
{
    return kind < DG_FACE_BOUNDARY ? 2 : 1;
}

#endif
