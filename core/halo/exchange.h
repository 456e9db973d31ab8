/* The slim, nonblocking exchange of face data with neighbouring ranks: one message for each, holding the
 * faces' numbers and nothing else. The data lives in the slots of gather.h. */
#ifndef DG_HALO_EXCHANGE_H
#define DG_HALO_EXCHANGE_H

#include "core/base/list.h"
#include "core/space/space.h"

/* One face to send or to receive. Both ranks give it the same key, which fixes its place in the message. */
typedef struct {
    int64_t key;
    int32_t rank, slot, lane;
    bool in_place; /* the receiver reads it from a window, so the message only says when; alike for all of a
                      rank */
} dg_parcel;

static inline int64_t dg_face_key(const dg_cell *cell, int face)
{
    return 6 * cell->index + face;
}

typedef struct dg_exchange dg_exchange;

/* Not collective. It takes over both lists of dg_parcel, in which repeats count once. A slot has slot_size
 * vectors of the space's precision. NULL if memory runs out. */
dg_exchange *dg_exchange_new(const dg_space *space, int slot_size, dg_list *sends, dg_list *receives);
void dg_exchange_destroy(dg_exchange *exchange);

/* The first includes the second. */
int64_t dg_exchange_bytes_sent(const dg_exchange *exchange);
int64_t dg_exchange_bytes_in_place(const dg_exchange *exchange);

/* Call these two from all threads of a parallel region, which then share the copying, or outside one.
 * Only the master thread calls MPI. The slots to send must be complete; those received are complete after
 * the caller's next barrier. */
void dg_exchange_start(dg_exchange *exchange, const void *slots);
void dg_exchange_finish(dg_exchange *exchange, void *slots);

/* For the master thread, now and then in between: many MPI libraries move data only while they are called. */
void dg_exchange_advance(dg_exchange *exchange);

#endif
