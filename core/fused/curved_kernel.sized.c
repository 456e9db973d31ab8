/* A stage on one batch of curved cells, with diffusion.
 *
 * A face exports N . grad(u), or with a tensor its conormal slope (equation/coefficients.h), so its neighbour
 * needs none of its geometry. The term <dv/dn, S> has parts along the face; those are integrated on the face
 * and join F, which leaves two numbers a point to lift. With the matrices of lines.h along direction d, and
 * G = cofactor A cofactor^T / det J:
 *
 *     g_d         = speed_d u - diffusivity sum_e G_de D_e u
 *     det J du/dt = sum_d weak_d g_d + value_lift_d (F - sum_t weak_t (along_t S)) + slope_lift_d (across S)
 *
 * where t runs along the face, and `along` and `across` are those of metric.h. */
#include "core/equation/flux.h"
#include "core/fused/pass.h"

/* The template's arguments, and what follows from them. */
typedef struct {
    int dim, k;
    ptrdiff_t n_lines; /* in one direction; as many as a face or a layer has points */
} form;

DG_INLINE form form_of(int dim, int k)
{
    return (form){dim, k, dg_power(k, dim - 1)};
}

typedef struct {
    const dg_pass *restrict pass;
    const dg_batch_metric *metric;
    dg_prefetcher ahead;
    vec *faces; /* a slot for each: first its fluxes, then its new traces */
} batch;

enum { SHARES_OF_ROW = 3 }; /* whose metric is computed */

/* Prefetching goes with each line and each point of a face, which all take about as long: these many. */
DG_INLINE ptrdiff_t count_shares(form f, bool trilinear)
{
    const ptrdiff_t on_a_face = (f.dim - 1) * (f.n_lines / f.k);
    return f.dim * (4 * on_a_face + 5 * f.n_lines) +
           (trilinear ? SHARES_OF_ROW * (f.n_lines + 2 * f.dim * f.k) : 0);
}

DG_INLINE void prefetch_for_row(form f, batch *b)
{
    for (int i = 0; i < SHARES_OF_ROW; i++)
        dg_prefetch_share(&b->ahead, f.k);
}

/* The table of a trilinear cell's faces lies behind the kernel's other arrays. */
DG_INLINE const dg_face_point *compute_faces(form f, batch *b)
{
    dg_face_point *table = (dg_face_point *)(b->faces + (4 * f.dim + 2 * f.k) * f.n_lines);
    for (int face = 0; face < 2 * f.dim; face++)
        for (int row = 0; row < f.k; row++) {
            prefetch_for_row(f, b);
            dg_trilinear_face_row(b->metric->cell, f.k, b->pass->metric->space->rule.point, face, row,
                                  table + face * f.n_lines + (ptrdiff_t)row * f.k);
        }
    return table;
}

/* On a face that meets finer cells, the pass over hanging faces applies the geometry itself. `coarse` has
 * those lanes. */
DG_INLINE dg_face_point metric_at(const dg_face_point *entry, const dg_face_point *factor, unsigned coarse)
{
    const dg_face_point m = {{factor->along[0] * entry->along[0], factor->along[1] * entry->along[1]},
                             factor->across * entry->across,
                             factor->area * entry->area};
    if (__builtin_expect(!coarse, 1))
        return m;
    const vec_mask mask = vec_mask_of(coarse);
    return (dg_face_point){
        {vec_select(mask, vec_all(0), m.along[0]), vec_select(mask, vec_all(0), m.along[1])},
        vec_select(mask, vec_all(1), m.across),
        m.area};
}

/* With the matrix `derivative` or `weak`. */
DG_INLINE void sweep_line(form f, batch *b, const dg_folded *matrix, const vec *in, ptrdiff_t stride,
                          bool add, vec *out)
{
    dg_prefetch_share(&b->ahead, f.k);
    dg_halves line, product;
    dg_split(f.k, in, stride, &line);
    dg_multiply(f.k, f.k, matrix, DG_ANTISYMMETRIC, &line, false, &product);
    dg_merge(f.k, &product, add, out, stride);
}

/* Along coordinate t of a face or a layer. */
DG_INLINE void sweep(form f, batch *b, const dg_folded *matrix, int t, const vec *in, bool add, vec *out)
{
    for (ptrdiff_t i = 0; i < f.n_lines / f.k; i++) {
        const ptrdiff_t start = t ? i : i * f.k;
        sweep_line(f, b, matrix, in + start, t ? f.k : 1, add, out + start);
    }
}

/* Fills the face's slot with what multiplies the test function's value and its outward derivative. */
DG_INLINE void face_fluxes(form f, batch *b, int face, bool advection)
{
    const dg_pass *pass = b->pass;
    vec *along = pass->work, *out = b->faces + face * (2 * f.n_lines);
    const ptrdiff_t n = f.n_lines, end = face % 2 * n, varying = pass->diffusion == DG_VARYING;
    const dg_face_plan *plan = &pass->faces[face];
    const vec *own = dg_slot(&pass->traces, plan->own), *outer = pass->outer[face],
              *opposite = dg_slot(&pass->traces, pass->faces[face ^ 1].own), tau = b->metric->tau[face];
    const vec_crossing route = vec_crossing_of(plan->from, plan->taken);
    const unsigned given = plan->given, coarse = plan->coarse;
    const dg_table speed = pass->tables[DG_FACE_SPEED + face / 2],
                   nu = pass->tables[varying ? DG_FACE_DIFFUSIVITY + face / 2 : DG_DIFFUSIVITY];
    const vec nu_factor = nu.factor * pass->share[face];
    const real outward = face % 2 ? speed.factor : -speed.factor;
    for (ptrdiff_t q = 0; q < n;) {
        const dg_face_run run = dg_face_run_at(f.dim, f.k, b->metric, face, (int)q);
        const dg_face_point factor = *run.factor;
        for (int i = 0; i < run.length; i++, q++) {
            const dg_face_point m = metric_at(&run.table[i], &factor, coarse);
            dg_prefetch_share(&b->ahead, f.k);
            const vec outside = vec_cross(opposite[q], outer[q], route),
                      other_slope = vec_cross(opposite[n + q], outer[n + q], route);
            dg_flux flux = dg_penalty_flux(nu_factor * nu.values[varying * (end + q)], tau * m.area,
                                           own[q] - outside, own[n + q] - other_slope);
            if (advection)
                flux.value += dg_upwind_flux(outward * speed.values[end + q], own[q], outside);
            if (__builtin_expect(given, 0))
                flux = (dg_flux){vec_select(vec_mask_of(given), outside, flux.value),
                                 vec_select(vec_mask_of(given), other_slope, flux.gradient)};
            out[q] = flux.value;
            out[n + q] = flux.gradient * m.across;
            along[q] = -flux.gradient * m.along[0];
            if (f.dim == 3)
                along[n + q] = -flux.gradient * m.along[1];
        }
    }
    sweep(f, b, &pass->matrices->weak, 0, along, true, out);
    if (f.dim == 3)
        sweep(f, b, &pass->matrices->weak, 1, along + n, true, out);
}

/* Turns one layer's derivatives into its fluxes, speed u - diffusivity tensor grad(u). */
DG_INLINE void layer_fluxes(form f, batch *b, int layer, bool advection, vec *const flux[3])
{
    const dg_pass *pass = b->pass;
    const int last = f.dim - 1, n_entries = dg_symmetric_entries(f.dim);
    const ptrdiff_t first = layer * f.n_lines, varying = pass->diffusion == DG_VARYING;
    const vec *tensor = b->metric->tensor + layer * b->metric->volumes.layer_stride * n_entries,
              *u = pass->update.u;
    const dg_table nu = pass->tables[DG_DIFFUSIVITY],
                   speed[3] = {pass->tables[DG_SPEED], pass->tables[DG_SPEED + 1],
                               pass->tables[DG_SPEED + last]};
    const vec scale = -nu.factor * b->metric->scale[layer], stretch = b->metric->stretch[layer];
    for (ptrdiff_t q = 0, node = first; q < f.n_lines; q++, node++, tensor += n_entries) {
        const vec factor = scale * nu.values[varying * node], value = u[node];
        vec gradient[3], sum[3];
#pragma GCC unroll 3
        for (int d = 0; d < f.dim; d++)
            gradient[d] = (d == last ? factor * stretch : factor) * flux[d][q];
#pragma GCC unroll 3
        for (int d = 0; d < f.dim; d++) {
            sum[d] = tensor[dg_symmetric_entry(d, 0)] * gradient[0];
#pragma GCC unroll 2
            for (int e = 1; e < f.dim; e++)
                sum[d] = vec_fma(tensor[dg_symmetric_entry(d, e)], gradient[e], sum[d]);
            sum[d] = d == last ? stretch * sum[d] : sum[d];
            sum[d] = advection ? vec_fma(speed[d].factor * value, speed[d].values[node], sum[d]) : sum[d];
        }
#pragma GCC unroll 3
        for (int d = 0; d < f.dim; d++)
            flux[d][q] = sum[d];
    }
}

/* The same on a trilinear cell, by way of det J grad(u) = sum_d cofactor[d] D_d u. */
DG_INLINE void trilinear_fluxes(form f, batch *b, int layer, bool advection, vec *const flux[3])
{
    const dg_pass *pass = b->pass;
    const double *points = pass->metric->space->rule.point;
    const ptrdiff_t varying = pass->diffusion == DG_VARYING;
    const vec *inverse_det = b->metric->volumes.table, *u = pass->update.u;
    const dg_table nu = pass->tables[DG_DIFFUSIVITY],
                   speed[3] = {pass->tables[DG_SPEED], pass->tables[DG_SPEED + 1],
                               pass->tables[DG_SPEED + 2]};
    for (ptrdiff_t j = 0, q = 0, node = layer * f.n_lines; j < f.k; j++) {
        const dg_row row = dg_row_of(b->metric->cell, 2, (real)points[layer], (real)points[j]);
        prefetch_for_row(f, b);
        for (int i = 0; i < f.k; i++, q++, node++) {
            dg_triple cofactor[3];
            dg_row_cofactors(&row, (real)points[i], cofactor);
            dg_triple gradient = dg_triple_times(flux[0][q], cofactor[0]);
            gradient =
                dg_triple_step(dg_triple_step(gradient, flux[1][q], cofactor[1]), flux[2][q], cofactor[2]);
            const vec factor = -nu.factor * nu.values[varying * node] * inverse_det[node], value = u[node];
#pragma GCC unroll 3
            for (int d = 0; d < 3; d++) {
                const vec sum = factor * dg_triple_dot(cofactor[d], gradient);
                flux[d][q] = advection ? vec_fma(speed[d].factor * value, speed[d].values[node], sum) : sum;
            }
        }
    }
}

/* The integrals of line q of direction d. */
DG_INLINE void integrate_line(form f, batch *b, int d, int q, const vec *flux, dg_halves *rate)
{
    const dg_line_matrices *matrices = b->pass->matrices;
    const ptrdiff_t n = f.n_lines;
    const vec *ends = b->faces + 4 * n * d + q;
    dg_prefetch_share(&b->ahead, f.k);
    dg_halves halves;
    dg_split(f.k, flux, dg_power(f.k, d), &halves);
    dg_multiply(f.k, f.k, &matrices->weak, DG_ANTISYMMETRIC, &halves, false, rate);
    dg_line_lift(f.k, &matrices->value_lift, (dg_ends){{ends[0], ends[2 * n]}}, rate);
    dg_line_lift(f.k, &matrices->slope_lift, (dg_ends){{ends[n], ends[3 * n]}}, rate);
}

/* Value and outward derivative. */
DG_INLINE void trace_line(form f, batch *b, int d, int q, const vec *u, ptrdiff_t stride)
{
    const ptrdiff_t n = f.n_lines;
    vec *ends = b->faces + 4 * n * d + q;
    dg_prefetch_share(&b->ahead, f.k);
    dg_halves line;
    dg_split(f.k, u, stride, &line);
    const dg_ends value = dg_line_ends(f.k, &b->pass->matrices->value, &line),
                  slope = dg_line_ends(f.k, &b->pass->matrices->slope, &line);
    ends[0] = value.at[0];
    ends[n] = slope.at[0];
    ends[2 * n] = value.at[1];
    ends[3 * n] = slope.at[1];
}

/* Sets `rate` to the integrals along the directions that lie in a layer, and turns the derivative `across`
 * it into that direction's flux. A layer stays in the first-level cache meanwhile. */
DG_INLINE void integrate_layer(form f, batch *b, int layer, bool advection, vec *across, vec *rate)
{
    const int k = f.k, rows = (int)f.n_lines / k;
    const vec *u = b->pass->update.u + layer * f.n_lines;
    vec *const flux[3] = {f.dim == 1 ? across : rate, f.dim == 3 ? b->pass->work : across, across};
    dg_halves sum;
    sweep(f, b, &b->pass->matrices->derivative, 0, u, false, flux[0]);
    if (f.dim == 3)
        sweep(f, b, &b->pass->matrices->derivative, 1, u, false, flux[1]);
    if (f.dim == 3 && b->metric->cell)
        trilinear_fluxes(f, b, layer, advection, flux);
    else
        layer_fluxes(f, b, layer, advection, flux);
    if (f.dim == 1)
        rate[0] = vec_all(0);
    for (int row = 0; row < rows; row++) {
        integrate_line(f, b, 0, layer * rows + row, flux[0] + row * k, &sum);
        dg_merge(k, &sum, false, rate + row * k, 1);
    }
    for (int row = 0; f.dim == 3 && row < k; row++) {
        integrate_line(f, b, 1, layer * k + row, flux[1] + row, &sum);
        dg_merge(k, &sum, true, rate + row, k);
    }
}

/* Completes line q across the layers, updates it, and takes its traces. */
DG_INLINE void update_line(form f, batch *b, int q, const vec *across, const vec *rate)
{
    const dg_update update = b->pass->update;
    const dg_volumes *volumes = &b->metric->volumes;
    dg_halves sum;
    vec nodes[2 * DG_MAX_HALF];
    integrate_line(f, b, f.dim - 1, q, across + q, &sum);
    dg_merge(f.k, &sum, false, nodes, 1);
    DG_UNROLL
    for (int i = 0; i < f.k; i++) {
        const ptrdiff_t node = q + i * f.n_lines;
        const vec inverse_det = volumes->table[q + i * volumes->layer_stride] * volumes->factor[i];
        nodes[i] = dg_update_node(&update, node, inverse_det * (nodes[i] + rate[node]));
    }
    trace_line(f, b, f.dim - 1, q, nodes, 1);
}

/* Turns a face's outward derivative into N . grad(u) on the way. */
DG_INLINE void export_face(form f, batch *b, int face, vec *restrict along)
{
    const ptrdiff_t n = f.n_lines;
    const unsigned coarse = b->pass->faces[face].coarse;
    const bool streams = b->pass->streams;
    const vec *slot = b->faces + face * (2 * n);
    vec *restrict out = dg_slot(&b->pass->exports, b->pass->faces[face].own);
    sweep(f, b, &b->pass->matrices->derivative, 0, slot, false, along);
    if (f.dim == 3)
        sweep(f, b, &b->pass->matrices->derivative, 1, slot, false, along + n);
    for (ptrdiff_t q = 0; q < n;) {
        const dg_face_run run = dg_face_run_at(f.dim, f.k, b->metric, face, (int)q);
        const dg_face_point factor = *run.factor;
        for (int i = 0; i < run.length; i++, q++) {
            const dg_face_point m = metric_at(&run.table[i], &factor, coarse);
            const vec across = m.across * slot[n + q],
                      slope = f.dim == 1 ? across : vec_fma(m.along[0], along[q], across);
            vec_store(&out[q], slot[q], streams);
            vec_store(&out[n + q], f.dim == 3 ? vec_fma(m.along[1], along[n + q], slope) : slope, streams);
        }
    }
}

/* The traces across the layers have been taken. */
DG_INLINE void export_traces(form f, batch *b)
{
    const int k = f.k, rows = (int)f.n_lines / k;
    for (int layer = 0; layer < k; layer++) {
        const vec *u = b->pass->update.new_u + layer * f.n_lines;
        for (int row = 0; row < rows; row++)
            trace_line(f, b, 0, layer * rows + row, u + row * k, 1);
        for (int row = 0; f.dim == 3 && row < k; row++)
            trace_line(f, b, 1, layer * k + row, u + row, k);
    }
    for (int face = 0; face < 2 * f.dim; face++)
        export_face(f, b, face, b->pass->work);
}

DG_INLINE void advance_batch(form f, const dg_pass *restrict pass)
{
    const ptrdiff_t n = f.n_lines;
    const bool advection = pass->advection;
    dg_batch_metric metric;
    dg_metric_of_batch(pass->metric, pass->batch, &metric);
    batch b = {pass, &metric, dg_prefetcher_of(&pass->next, count_shares(f, metric.cell)),
               pass->work + 2 * n};
    vec *across = b.faces + 4 * n * f.dim, *rate = across + f.k * n;
    if (f.dim == 3 && metric.cell)
        metric.faces = compute_faces(f, &b);
    for (int face = 0; face < 2 * f.dim; face++)
        face_fluxes(f, &b, face, advection);
    for (int q = 0; q < n; q++)
        sweep_line(f, &b, &pass->matrices->derivative, pass->update.u + q, n, false, across + q);
    for (int layer = 0; layer < f.k; layer++)
        integrate_layer(f, &b, layer, advection, across + layer * n, rate + layer * n);
    for (int q = 0; q < n; q++)
        update_line(f, &b, q, across, rate);
    export_traces(f, &b);
}

DG_INLINE void export_batch(form f, const dg_pass *pass)
{
    dg_batch_metric metric;
    dg_metric_of_batch(pass->metric, pass->batch, &metric);
    batch b = {.pass = pass, .metric = &metric, .faces = pass->work + 2 * f.n_lines};
    if (metric.cell)
        metric.faces = compute_faces(f, &b);
    for (int q = 0; q < f.n_lines; q++)
        trace_line(f, &b, f.dim - 1, q, pass->update.new_u + q, f.n_lines);
    export_traces(f, &b);
}

#define KERNEL(dim, K)                                                                                       \
    static void advance_##dim##_##K(const dg_pass *pass)                                                     \
    {                                                                                                        \
        advance_batch(form_of(dim, (K) ? (K) : pass->k), pass);                                              \
    }                                                                                                        \
    static void export_##dim##_##K(const dg_pass *pass)                                                      \
    {                                                                                                        \
        export_batch(form_of(dim, (K) ? (K) : pass->k), pass);                                               \
    }
#define KERNELS(K) KERNEL(1, K) KERNEL(2, K) KERNEL(3, K)
#define ENTRY(K)                                                                                             \
    [K] = {{advance_1_##K, advance_2_##K, advance_3_##K}, {export_1_##K, export_2_##K, export_3_##K}},

DG_EACH_SIZE(KERNELS)
const dg_curved_kernels DG_SIZED(dg_curved_kernels)[] = {DG_EACH_SIZE(ENTRY)};
