/* A way for an operator to take what else it needs from the mapping, while the geometry is set up. */
#ifndef DG_FACE_LOOP_SAMPLER_H
#define DG_FACE_LOOP_SAMPLER_H

#include "core/geometry/mapping.h"
#include "core/kernels/simd.h"

/* `sample` is called by any thread, with the points and the metric of a batch of cells, or of the inside of
 * a batch of faces. */
typedef struct {
    void (*sample)(void *context, int32_t batch, const dg_mapping *mapping, vec *work);
    void *context;
    size_t work_size; /* in vectors */
} dg_sampler;

/* Point q of one of a mapping's arrays. */
static inline vec dg_mapped(const double *array, ptrdiff_t q)
{
    return vec_from_doubles(array + q * DG_LANES);
}

#endif
