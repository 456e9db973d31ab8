#include "core/linear/vectors.h"

#include "core/base/memory.h"
#include "core/kernels/simd.h"

#include <omp.h>
#include <string.h>

#define SIZE_FOR_THREADS 20000

bool dg_vectors_init(dg_vectors *vectors, const dg_space *space, int n_fields)
{
    *vectors = (dg_vectors){space, n_fields, space->n_batches * dg_batch_size(space),
                            dg_allocate(omp_get_max_threads(), sizeof(dg_exact_sum))};
    return vectors->sums != NULL;
}

double *dg_vector_of_zeros(const dg_vectors *vectors)
{
    return dg_allocate_spread((size_t)vectors->n_fields * vectors->space->n_batches,
                              dg_batch_size(vectors->space) * sizeof(double));
}

void dg_vectors_combine(const dg_vectors *vectors, double a, const double *x, double b, double *y)
{
    const size_t size = vectors->n_fields * vectors->field_size;
#pragma omp parallel for schedule(static) if (size > SIZE_FOR_THREADS)
    for (size_t i = 0; i < size; i += DG_LANES) {
        const vec first = a == 0 ? vec_all(0) : a * *(const vec *)(x + i);
        *(vec *)(y + i) = b == 0 ? first : vec_fma(vec_all(b), *(vec *)(y + i), first);
    }
}

static vec batch_dot(int n, const vec *weights, const vec *a, const vec *b)
{
    vec even = {0}, odd = {0};
    for (int q = 0; q < n; q++) {
        const vec next = vec_fma(weights[q], b ? a[q] * b[q] : a ? a[q] : vec_all(1), even);
        even = odd;
        odd = next;
    }
    return even + odd;
}

static double dot(const dg_vectors *v, int n_fields, const dg_weights *weights, const double *a,
                  const double *b)
{
    const dg_space *space = v->space;
    const int n_threads = omp_get_max_threads();
    memset(v->sums, 0, n_threads * sizeof *v->sums);
#pragma omp parallel for schedule(static) if (v->field_size > SIZE_FOR_THREADS)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        vec sum = {0};
        for (int f = 0; f < n_fields; f++) {
            const dg_weights *w = &weights[f];
            const size_t first = f * v->field_size + batch * dg_batch_size(space);
            sum += w->scale * ((const vec *)w->cells)[batch] *
                   batch_dot(space->n_nodes, (const vec *)w->nodes + batch * w->stride,
                             a ? (const vec *)(a + first) : NULL, b ? (const vec *)(b + first) : NULL);
        }
        for (int lane = 0; lane < space->n_filled[batch]; lane++)
            dg_exact_sum_add(&v->sums[omp_get_thread_num()], sum[lane]);
    }
    return dg_exact_sum_of_threads(v->sums, n_threads, space->mesh->comm);
}

double dg_fields_dot(const dg_vectors *vectors, const dg_weights *weights, const double *a, const double *b)
{
    return dot(vectors, 1, weights, a, b);
}

double dg_vectors_dot(const dg_vectors *vectors, const dg_weights *weights, const double *a, const double *b)
{
    return dot(vectors, vectors->n_fields, weights, a, b);
}
