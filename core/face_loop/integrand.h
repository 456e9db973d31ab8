/* A weak form on the reference cell: all that the loop does not know about an operator.
 *
 * The loop brings the values and the reference gradients of each component at the quadrature points of a
 * batch. The integrand answers with the factors of the test function's value and reference gradient there,
 * quadrature weights and geometry included. */
#ifndef DG_FACE_LOOP_INTEGRAND_H
#define DG_FACE_LOOP_INTEGRAND_H

#include "core/face_loop/prefetch_queue.h"
#include "core/kernels/simd.h"

#include <stddef.h>

#define DG_MAX_COMPONENTS 32

/* Every array is [point]. */
typedef struct {
    int32_t batch;
    const vec *value[DG_MAX_COMPONENTS];
    vec *test_value[DG_MAX_COMPONENTS];
    vec *gradient[DG_MAX_COMPONENTS][3]; /* the solution's, to be replaced by the test function's factor */
    vec *work;
} dg_cell_arrays;

/* One side, in the face's frame: the last direction points out of that side's cell. On the coarse side of a
 * hanging face, the other directions are scaled to the subface. */
typedef struct {
    const vec *value[DG_MAX_COMPONENTS], *gradient[DG_MAX_COMPONENTS][3];
    vec *test_value[DG_MAX_COMPONENTS], *test_gradient[DG_MAX_COMPONENTS][3];
} dg_side_arrays;

typedef struct {
    int32_t batch;
    int kind; /* as in faces.h; a boundary has no outside */
    dg_side_arrays side[2];
    vec *work;
} dg_face_arrays;

/* What is not asked for is neither computed nor sent. */
typedef struct {
    int n_components;
    bool reads_gradient, tests_value, tests_gradient; /* in cells */
    bool face_gradients, normal_only; /* on faces: read and tested; in the last direction only */
    size_t work_size;                 /* in vectors, for each thread */
    void (*cell)(const void *context, const dg_cell_arrays *arrays);
    void (*face)(const void *context, const dg_face_arrays *arrays); /* NULL for cell terms only */
    const void *context;
    dg_stream cell_streams[DG_MAX_STREAMS], face_streams[DG_MAX_STREAMS]; /* what they read, to prefetch */
} dg_integrand;

/* Where A u goes: into the field `y`, which may be u; or else to `finish`, batch by batch while it is in
 * cache. That may change `result`, and its own batch of u. */
typedef struct {
    vec *y;
    void (*finish)(const void *context, int32_t batch, vec *result);
    const void *context;
    dg_stream streams[DG_MAX_STREAMS]; /* what `finish` reads, to prefetch */
    bool flush_denormals;
} dg_loop_output;

#endif
