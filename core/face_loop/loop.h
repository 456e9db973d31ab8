/* The face loop: y = A u for any integrand, with each flux computed once. schedule.h explains its order.
 *
 * A field of several components is [batch][component][node][lane]. */
#ifndef DG_FACE_LOOP_LOOP_H
#define DG_FACE_LOOP_LOOP_H

#include "core/face_loop/element.h"
#include "core/face_loop/faces.h"
#include "core/face_loop/integrand.h"

typedef struct dg_loop_state dg_loop_state;

#define dg_loop_new DG_REAL(dg_loop_new)
#define dg_loop_destroy DG_REAL(dg_loop_destroy)
#define dg_loop_run DG_REAL(dg_loop_run)
#define dg_loop_bytes_sent DG_REAL(dg_loop_bytes_sent)

/* Not collective. The element and the faces must outlive the loop. With `whole_cells`, ghost values are not
 * slim, for comparison. NULL if memory runs out. */
dg_loop_state *dg_loop_new(const dg_element *element, const dg_face_set *faces, const dg_integrand *integrand,
                           bool whole_cells);
void dg_loop_destroy(dg_loop_state *loop);

/* Collective. */
void dg_loop_run(dg_loop_state *loop, const vec *u, const dg_loop_output *output);

/* By this rank, in one run. */
int64_t dg_loop_bytes_sent(const dg_loop_state *loop);

#endif
