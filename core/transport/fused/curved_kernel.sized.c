/* A stage on one batch of curved cells, with diffusion.
 *
 * A face exports N . grad(u), so its neighbour needs none of its geometry. The term <dv/dn, S> has parts
 * along the face; those are integrated on the face and join F, which leaves two numbers a point to lift. */
#include "core/transport/flux.h"
#include "core/transport/fused/pass.h"

/* The template's arguments, and what follows from them. */
typedef struct {
    int dim, k;
    ptrdiff_t n_lines, n_nodes;
} form;

DG_INLINE form form_of(int dim, int k)
{
    return (form){dim, k, dg_power(k, dim - 1), dg_power(k, dim)};
}

/* On a face that meets finer cells, the pass over hanging faces applies the geometry itself. */
DG_INLINE dg_face_metric metric_at(form f, const dg_batch_metric *metric, vec_mask coarse, int face, int q)
{
    dg_face_metric m = dg_metric_at_face(f.dim, f.k, metric, face, q);
    m.along[0] = vec_select(coarse, vec_all(0), m.along[0]);
    m.along[1] = vec_select(coarse, vec_all(0), m.along[1]);
    m.across = vec_select(coarse, vec_all(1), m.across);
    return m;
}

DG_INLINE void sweep_face(form f, const dg_folded *matrix, int t, const vec *in, bool add, vec *out)
{
    dg_sweep(f.k, f.k, matrix, DG_ANTISYMMETRIC, t ? 1 : (int)f.n_lines / f.k, t ? f.k : 1, in, add, out);
}

DG_INLINE const vec *slot_of(form f, const vec *slots, int32_t slot)
{
    return slots + slot * (2 * f.n_lines);
}

/* Fills a slot with what multiplies the test function's value and its outward derivative. */
DG_INLINE void face_fluxes(form f, const dg_pass *pass, const dg_batch_metric *metric, int face, vec *along,
                           vec *out)
{
    const ptrdiff_t n = f.n_lines, end = face % 2 * n;
    const dg_face_plan *plan = &pass->faces[face], *next = &pass->next_faces[face];
    const vec *own = slot_of(f, pass->traces, plan->own), *outer = pass->outer[face],
              *opposite = slot_of(f, pass->traces, pass->faces[face ^ 1].own);
    const vec *next_own = slot_of(f, pass->traces, next->own),
              *next_outer = slot_of(f, pass->traces, next->outer);
    const vec_route route = vec_route_of(plan->from);
    const vec_mask given = vec_mask_of(plan->given), coarse = vec_mask_of(plan->coarse);
    const bool varying = pass->diffusion == DG_VARYING, advection = pass->advection;
    const dg_table speed = pass->tables[DG_FACE_SPEED + face / 2],
                   nu = pass->tables[varying ? DG_FACE_DIFFUSIVITY + face / 2 : DG_DIFFUSIVITY];
    const real outward = face % 2 ? speed.factor : -speed.factor;
    for (int q = 0; q < n; q++) {
        dg_prefetch(next_own + (ptrdiff_t)2 * q, 2);
        dg_prefetch(next_outer + (ptrdiff_t)2 * q, 2);
        const dg_face_metric m = metric_at(f, metric, coarse, face, q);
        const vec outside = vec_permute(opposite[q], outer[q], route),
                  other_slope = vec_permute(opposite[n + q], outer[n + q], route);
        dg_flux flux =
            dg_penalty_flux(nu.factor * nu.values[varying ? end + q : 0], metric->tau[face] * m.area,
                            own[q] - outside, own[n + q] - other_slope);
        if (advection) {
            dg_prefetch(speed.next + end + q, 1);
            flux.value += dg_upwind_flux(outward * speed.values[end + q], own[q], outside);
        }
        const vec gradient = vec_select(given, other_slope, flux.gradient);
        out[q] = vec_select(given, outside, flux.value);
        out[n + q] = gradient * m.across;
        along[q] = -gradient * m.along[0];
        if (f.dim == 3)
            along[n + q] = -gradient * m.along[1];
    }
    sweep_face(f, &pass->matrices->weak, 0, along, true, out);
    if (f.dim == 3)
        sweep_face(f, &pass->matrices->weak, 1, along + n, true, out);
}

/* Turns one layer's derivatives into its fluxes, speed u - diffusivity tensor grad(u). */
DG_INLINE void layer_fluxes(form f, const dg_pass *pass, const dg_batch_metric *metric, int layer,
                            vec *const flux[3])
{
    const int last = f.dim - 1, n_entries = dg_tensor_entries(f.dim);
    const ptrdiff_t first = layer * f.n_lines;
    const vec *tensor = metric->tensor + (metric->shell ? 0 : first * n_entries),
              stretch = metric->stretch[layer];
    const bool varying = pass->diffusion == DG_VARYING, advection = pass->advection;
    const dg_table nu = pass->tables[DG_DIFFUSIVITY],
                   speed[3] = {pass->tables[DG_SPEED], pass->tables[DG_SPEED + 1],
                               pass->tables[DG_SPEED + last]};
    const vec scale = -nu.factor * metric->scale[layer], *u = pass->u;
    for (ptrdiff_t q = 0, node = first; q < f.n_lines; q++, node++, tensor += n_entries) {
        const vec factor = scale * nu.values[varying ? node : 0];
        vec gradient[3];
#pragma GCC unroll 3
        for (int d = 0; d < f.dim; d++)
            gradient[d] = (d == last ? factor * stretch : factor) * flux[d][q];
#pragma GCC unroll 3
        for (int d = 0; d < f.dim; d++) {
            vec sum = tensor[dg_tensor_entry(d, 0)] * gradient[0];
#pragma GCC unroll 2
            for (int e = 1; e < f.dim; e++)
                sum = vec_fma(tensor[dg_tensor_entry(d, e)], gradient[e], sum);
            sum = d == last ? stretch * sum : sum;
            flux[d][q] = advection ? vec_fma(speed[d].factor * speed[d].values[node], u[node], sum) : sum;
        }
    }
}

/* du = a du + the share of line q of direction d. `faces` holds the two slots from face_fluxes. */
DG_INLINE void integrate_line(form f, const dg_pass *pass, int d, int q, const vec *flux, const vec *faces,
                              real a)
{
    const ptrdiff_t n = f.n_lines, stride = dg_power(f.k, d), start = dg_line_start(f.k, (int)stride, q);
    const vec *ends = faces + 4 * n * d + q, *inverse_det = pass->inverse_det + start;
    vec *u = pass->u + start, *du = pass->du + start;
    const real b = pass->b;
    if (pass->advection)
        dg_prefetch(pass->tables[DG_SPEED + d].next + (ptrdiff_t)q * f.k, f.k);
    dg_halves halves, rate;
    dg_split(f.k, flux, stride, &halves);
    dg_multiply(f.k, f.k, &pass->matrices->weak, DG_ANTISYMMETRIC, &halves, false, &rate);
    dg_line_lift(f.k, &pass->matrices->value_lift, (dg_ends){{ends[0], ends[2 * n]}}, &rate);
    dg_line_lift(f.k, &pass->matrices->slope_lift, (dg_ends){{ends[n], ends[3 * n]}}, &rate);
    vec nodes[2 * DG_MAX_HALF];
    dg_merge(f.k, &rate, false, nodes, 1);
    DG_UNROLL
    for (int i = 0; i < f.k; i++) {
        const ptrdiff_t node = i * stride;
        du[node] = vec_fma(inverse_det[node], nodes[i], d == 0 ? a * du[node] : du[node]);
        if (d == f.dim - 1)
            u[node] = vec_fma(vec_all(b), du[node], u[node]);
    }
}

DG_INLINE void differentiate(form f, const dg_pass *pass, int outer, int inner, const vec *u, vec *derivative)
{
    dg_sweep(f.k, f.k, &pass->matrices->derivative, DG_ANTISYMMETRIC, outer, inner, u, false, derivative);
}

/* The last direction spans the layers. The others work on one layer, which stays in the first-level cache. */
DG_INLINE void integrate_cell(form f, const dg_pass *pass, const dg_batch_metric *metric, const vec *faces,
                              vec *work)
{
    const int k = f.k, n = (int)f.n_lines, rows = n / k;
    vec *in_layer = work, *across = work + 2 * f.n_lines;
    for (int q = 0; q < n; q++) {
        dg_prefetch(pass->exports + pass->faces[0].own * (2 * f.n_lines) + 4 * f.dim * q, 4 * f.dim);
        dg_halves line, product;
        dg_split(k, pass->u + q, n, &line);
        dg_multiply(k, k, &pass->matrices->derivative, DG_ANTISYMMETRIC, &line, false, &product);
        dg_merge(k, &product, false, across + q, n);
    }
    for (int layer = 0; layer < k; layer++) {
        const vec *u = pass->u + layer * f.n_lines;
        vec *const radial = across + layer * f.n_lines;
        vec *const flux[3] = {in_layer, f.dim == 3 ? in_layer + n : radial, radial};
        differentiate(f, pass, rows, 1, u, flux[0]);
        if (f.dim == 3)
            differentiate(f, pass, 1, k, u, flux[1]);
        layer_fluxes(f, pass, metric, layer, flux);
        for (int row = 0; row < rows; row++)
            integrate_line(f, pass, 0, layer * rows + row, flux[0] + (ptrdiff_t)row * k, faces, pass->a);
        for (int row = 0; f.dim == 3 && row < k; row++)
            integrate_line(f, pass, 1, layer * k + row, flux[1] + row, faces, 1);
    }
    for (int q = 0; q < n; q++)
        integrate_line(f, pass, f.dim - 1, q, across + q, faces, 1);
}

DG_INLINE void export_direction(form f, const dg_pass *pass, int d)
{
    const ptrdiff_t n = f.n_lines;
    const int stride = dg_power(f.k, d), share = (f.k + f.dim - 1) / f.dim;
    vec *ends = pass->exports + pass->faces[2 * d].own * (2 * n); /* the two faces' slots follow each other */
    for (int q = 0; q < n; q++) {
        dg_prefetch(pass->u + f.n_nodes + (d * n + q) * f.k / f.dim, share);
        dg_prefetch(pass->du + f.n_nodes + (d * n + q) * f.k / f.dim, share);
        dg_halves line;
        dg_split(f.k, pass->u + dg_line_start(f.k, stride, q), stride, &line);
        const dg_ends value = dg_line_ends(f.k, &pass->matrices->value, &line),
                      slope = dg_line_ends(f.k, &pass->matrices->slope, &line);
        ends[q] = value.at[0];
        ends[n + q] = slope.at[0];
        ends[2 * n + q] = value.at[1];
        ends[3 * n + q] = slope.at[1];
    }
}

/* Turns a face's outward derivative into N . grad(u). */
DG_INLINE void finish_slopes(form f, const dg_pass *pass, const dg_batch_metric *metric, int face, vec *along)
{
    const ptrdiff_t n = f.n_lines;
    const vec_mask coarse = vec_mask_of(pass->faces[face].coarse);
    vec *slot = pass->exports + pass->faces[face].own * (2 * n);
    sweep_face(f, &pass->matrices->derivative, 0, slot, false, along);
    if (f.dim == 3)
        sweep_face(f, &pass->matrices->derivative, 1, slot, false, along + n);
    for (int q = 0; q < n; q++) {
        const dg_face_metric m = metric_at(f, metric, coarse, face, q);
        const vec slope = vec_fma(m.along[0], along[q], m.across * slot[n + q]);
        slot[n + q] = f.dim == 3 ? vec_fma(m.along[1], along[n + q], slope) : slope;
    }
}

DG_INLINE void export_traces(form f, const dg_pass *pass, const dg_batch_metric *metric)
{
    export_direction(f, pass, 0);
    export_direction(f, pass, 1);
    if (f.dim == 3)
        export_direction(f, pass, 2);
    for (int face = 0; face < 2 * f.dim; face++)
        finish_slopes(f, pass, metric, face, pass->work);
}

DG_INLINE void advance_batch(form f, const dg_pass *restrict pass)
{
    dg_batch_metric metric;
    dg_metric_of_batch(pass->metric, pass->batch, &metric);
    vec *faces = pass->work + 2 * f.n_lines + f.n_nodes;
    for (int face = 0; face < 2 * f.dim; face++)
        face_fluxes(f, pass, &metric, face, pass->work, faces + face * (2 * f.n_lines));
    integrate_cell(f, pass, &metric, faces, pass->work);
    export_traces(f, pass, &metric);
}

#define KERNEL(dim, K)                                                                                       \
    static void advance_##dim##_##K(const dg_pass *pass)                                                     \
    {                                                                                                        \
        advance_batch(form_of(dim, (K) ? (K) : pass->k), pass);                                              \
    }
#define KERNELS(K) KERNEL(2, K) KERNEL(3, K)
#define ENTRY(K) [K] = {{advance_2_##K, advance_3_##K}},

DG_EACH_SIZE(KERNELS)
const dg_curved_kernels DG_SIZED(dg_curved_kernels)[] = {DG_EACH_SIZE(ENTRY)};

#ifndef DG_FIXED
void DG_REAL(dg_curved_export)(const dg_pass *pass)
{
    dg_batch_metric metric;
    dg_metric_of_batch(pass->metric, pass->batch, &metric);
    export_traces(form_of(pass->dim, pass->k), pass, &metric);
}
#endif
