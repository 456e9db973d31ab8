/* A stage on one batch, direction by direction. A line of nodes is read once; its cell integral, its two
 * fluxes and its share of du are then computed in registers. The last direction also updates u.
 *
 * On a box everything is scaled to the unit cell: speeds by 1 / h and the diffusivity by 1 / h^2. */
#include "core/equation/flux.h"
#include "core/fused/pass.h"

/* The template's arguments. */
typedef struct {
    int k;
    dg_variation advection, diffusion;
    bool curved;
} form;

/* What the lines of one direction share. */
typedef struct {
    vec speed, diffusivity; /* factors on the tables */
    vec face_diffusivity[2];
    vec_route route[2];
    vec_mask given[2], upper;
    const vec *outer[2];
    vec *exports[2];
    bool streams;
    dg_carry carry;
    const dg_volumes *volumes; /* of curved cells */
} direction;

DG_INLINE int slot_size(form f, int n_lines)
{
    return f.diffusion ? 2 * n_lines : n_lines;
}

DG_INLINE void aim_exports(form f, const dg_pass *pass, int d, int n_lines, direction *dir)
{
    const dg_face_plan *faces = pass->faces + (ptrdiff_t)2 * d;
    for (int end = 0; end < 2; end++)
        dir->exports[end] = pass->exports + (ptrdiff_t)faces[end].own * slot_size(f, n_lines);
    dir->streams = pass->streams;
    dir->upper = vec_mask_of(faces[0].own == faces[1].own ? faces[1].exported : 0);
}

DG_INLINE direction direction_of(form f, const dg_pass *pass, int d, int n_lines, const dg_volumes *volumes)
{
    direction dir = {.carry = d == (pass->dim == 3 ? 2 : 0) ? pass->update.carry : DG_CARRY_ALL,
                     .volumes = volumes};
    const vec scale = f.curved ? vec_all(1) : pass->inverse_size[d] * pass->metric->refinement[pass->batch];
    const dg_table *diffusivity = &pass->tables[DG_DIFFUSIVITY + d];
    if (f.advection)
        dir.speed = pass->tables[DG_SPEED + d].factor * scale;
    if (f.diffusion)
        dir.diffusivity = diffusivity->factor * scale * scale;
    if (f.diffusion == DG_UNIFORM)
        dir.diffusivity *= diffusivity->values[0];
#pragma GCC unroll 2
    for (int end = 0; end < 2; end++) {
        const int face = 2 * d + end;
        dir.route[end] = vec_route_of(pass->faces[face].from);
        dir.given[end] = vec_mask_of(pass->faces[face].given);
        dir.outer[end] = pass->outer[face];
        if (f.diffusion == DG_VARYING)
            dir.face_diffusivity[end] =
                pass->tables[DG_FACE_DIFFUSIVITY + d].factor * scale * scale * pass->share[face];
    }
    aim_exports(f, pass, d, n_lines, &dir);
    return dir;
}

/* One line of a batch. */
typedef struct {
    int d, n_lines, q; /* its direction, and its number there */
    ptrdiff_t start, stride;
} line;

DG_INLINE vec uniform_speed(const dg_pass *pass, const direction *dir, line l)
{
    return dir->speed * pass->tables[DG_SPEED + l.d].values[l.q];
}

DG_INLINE void scale_halves(int k, vec factor, const dg_halves *in, dg_halves *out)
{
    DG_UNROLL
    for (int i = 0; i < (k + 1) / 2; i++)
        out->even[i] = factor * in->even[i];
    DG_UNROLL
    for (int i = 0; i < k / 2; i++)
        out->odd[i] = factor * in->odd[i];
}

/* speed u - diffusivity u' at the nodes, with the coefficients that vary along the line. */
DG_INLINE void varying_flux(form f, const dg_pass *pass, const direction *dir, line l, const dg_halves *u,
                            dg_halves *result)
{
    vec flux[2 * DG_MAX_HALF];
    if (f.diffusion == DG_VARYING) {
        dg_multiply(f.k, f.k, &pass->matrices->derivative, DG_ANTISYMMETRIC, u, false, result);
        dg_merge(f.k, result, false, flux, 1);
    }
    DG_UNROLL
    for (int i = 0; i < f.k; i++) {
        const ptrdiff_t node = l.start + i * l.stride;
        if (f.diffusion == DG_VARYING)
            flux[i] *= -dir->diffusivity * pass->tables[DG_DIFFUSIVITY + l.d].values[node];
        if (f.advection == DG_VARYING) {
            const vec speed = dir->speed * pass->tables[DG_SPEED + l.d].values[node];
            flux[i] = f.diffusion == DG_VARYING ? vec_fma(speed, pass->update.u[node], flux[i])
                                                : speed * pass->update.u[node];
        }
    }
    dg_split(f.k, flux, 1, result);
}

DG_INLINE void cell_integral(form f, const dg_pass *pass, const direction *dir, line l, const dg_halves *u,
                             dg_halves *rate)
{
    const bool varies = f.advection == DG_VARYING || f.diffusion == DG_VARYING;
    dg_halves flux;
    if (varies) {
        varying_flux(f, pass, dir, l, u, &flux);
        dg_multiply(f.k, f.k, &pass->matrices->weak, DG_ANTISYMMETRIC, &flux, false, rate);
    }
    if (f.advection == DG_UNIFORM) {
        scale_halves(f.k, uniform_speed(pass, dir, l), u, &flux);
        dg_multiply(f.k, f.k, &pass->matrices->weak, DG_ANTISYMMETRIC, &flux, varies, rate);
    }
    if (f.diffusion == DG_UNIFORM) {
        scale_halves(f.k, dir->diffusivity, u, &flux);
        dg_multiply(f.k, f.k, &pass->matrices->laplace, DG_SYMMETRIC, &flux, f.advection != DG_ABSENT, rate);
    }
}

DG_INLINE dg_flux end_flux(form f, const dg_pass *pass, const direction *dir, line l, int end, dg_ends value,
                           dg_ends slope)
{
    const ptrdiff_t point = end * l.n_lines + l.q;
    const vec outside = vec_permute(value.at[1 - end], dir->outer[end][l.q], dir->route[end]);
    dg_flux flux = {0};
    if (f.diffusion) {
        const vec other = vec_permute(slope.at[1 - end], dir->outer[end][l.n_lines + l.q], dir->route[end]);
        const vec diffusivity =
            f.diffusion == DG_UNIFORM
                ? dir->diffusivity
                : dir->face_diffusivity[end] * pass->tables[DG_FACE_DIFFUSIVITY + l.d].values[point];
        flux = dg_penalty_flux(diffusivity, pass->penalty[2 * l.d + end], value.at[end] - outside,
                               slope.at[end] - other);
        flux.gradient = vec_select(dir->given[end], other, flux.gradient);
    }
    if (f.advection) {
        const vec speed = f.advection == DG_UNIFORM
                              ? uniform_speed(pass, dir, l)
                              : dir->speed * pass->tables[DG_FACE_SPEED + l.d].values[point];
        const vec upwind = dg_upwind_flux(end ? speed : -speed, value.at[end], outside);
        flux.value = f.diffusion ? flux.value + upwind : upwind;
    }
    flux.value = vec_select(dir->given[end], outside, flux.value);
    return flux;
}

DG_INLINE void export_ends(const direction *dir, ptrdiff_t point, dg_ends trace)
{
    vec_store(&dir->exports[0][point], vec_select(dir->upper, trace.at[1], trace.at[0]), dir->streams);
    if (dir->exports[1] != dir->exports[0])
        vec_store(&dir->exports[1][point], trace.at[1], dir->streams);
}

DG_INLINE void export_line(form f, const dg_pass *pass, const direction *dir, line l, const vec *u,
                           ptrdiff_t stride)
{
    dg_halves halves;
    dg_split(f.k, u, stride, &halves);
    export_ends(dir, l.q, dg_line_ends(f.k, &pass->matrices->value, &halves));
    if (f.diffusion)
        export_ends(dir, l.n_lines + l.q, dg_line_ends(f.k, &pass->matrices->slope, &halves));
}

/* At node i of a line. The layers lie across z, or across y in 2D. */
DG_INLINE vec inverse_det(form f, const dg_pass *pass, const dg_volumes *v, line l, int i)
{
    if (l.d == pass->dim - 1)
        return v->table[l.q + i * v->layer_stride] * v->factor[i];
    const ptrdiff_t layer = pass->dim == 3 ? l.q / f.k : l.q;
    return v->table[l.start + i * l.stride + layer * (v->layer_stride - l.n_lines)] * v->factor[layer];
}

DG_INLINE void advance_line(form f, const dg_pass *pass, const direction *dir, line l, bool last)
{
    const dg_line_matrices *matrices = pass->matrices;
    dg_halves u, rate;
    dg_split(f.k, pass->update.u + l.start, l.stride, &u);
    const dg_ends value = dg_line_ends(f.k, &matrices->value, &u);
    const dg_ends slope = f.diffusion ? dg_line_ends(f.k, &matrices->slope, &u) : value;
    const dg_flux lower = end_flux(f, pass, dir, l, 0, value, slope),
                  upper = end_flux(f, pass, dir, l, 1, value, slope);
    cell_integral(f, pass, dir, l, &u, &rate);
    dg_line_lift(f.k, &matrices->value_lift, (dg_ends){{lower.value, upper.value}}, &rate);
    if (f.diffusion)
        dg_line_lift(f.k, &matrices->slope_lift, (dg_ends){{lower.gradient, upper.gradient}}, &rate);

    const dg_update update = pass->update;
    vec nodes[2 * DG_MAX_HALF];
    dg_merge(f.k, &rate, false, nodes, 1);
    DG_UNROLL
    for (int i = 0; i < f.k; i++) {
        const ptrdiff_t node = l.start + i * l.stride;
        const vec change = f.curved ? inverse_det(f, pass, dir->volumes, l, i) * nodes[i] : nodes[i];
        if (last)
            nodes[i] = dg_update_end(&update, node, update.du[node] + change);
        else
            update.du[node] = dg_carry_and_add(dir->carry, update.u[node], update.du[node], change);
    }
    if (last)
        export_line(f, pass, dir, l, nodes, 1);
}

/* z goes first, so that x and y work on one plane, which stays in the first-level cache. */
DG_INLINE void advance_batch(form f, const dg_pass *shared)
{
    const dg_pass *restrict pass = shared;
    const int k = f.k, area = k * k, n_planes = pass->dim == 3 ? k : 1, n_lines = n_planes * k;
    direction z;
    dg_volumes volumes;
    if (f.curved)
        dg_metric_volumes(pass->metric, pass->batch, &volumes);
    dg_prefetcher ahead = dg_prefetcher_of(&pass->next, pass->dim * n_lines);
    if (pass->dim == 3) {
        z = direction_of(f, pass, 2, area, &volumes);
        for (int q = 0; q < area; q++) {
            dg_prefetch_share(&ahead, k);
            advance_line(f, pass, &z, (line){2, area, q, q, area}, false);
        }
    }
    const direction x = direction_of(f, pass, 0, n_lines, &volumes),
                    y = direction_of(f, pass, 1, n_lines, &volumes);
    for (int plane = 0; plane < n_planes; plane++) {
        const int first = plane * k;
        for (int q = first; q < first + k; q++) {
            dg_prefetch_share(&ahead, k);
            advance_line(f, pass, &x, (line){0, n_lines, q, (ptrdiff_t)q * k, 1}, false);
        }
        for (int q = first; q < first + k; q++) {
            dg_prefetch_share(&ahead, k);
            advance_line(f, pass, &y, (line){1, n_lines, q, (ptrdiff_t)first * (k - 1) + q, k}, true);
        }
        for (int q = first; q < first + k; q++)
            export_line(f, pass, &x, (line){.n_lines = n_lines, .q = q},
                        pass->update.new_u + (ptrdiff_t)q * k, 1);
    }
    for (int q = 0; pass->dim == 3 && q < area; q++)
        export_line(f, pass, &z, (line){.n_lines = area, .q = q}, pass->update.new_u + q, area);
}

#define KERNEL(name, K, ...)                                                                                 \
    static void name##_##K(const dg_pass *pass)                                                              \
    {                                                                                                        \
        advance_batch((form){(K) ? (K) : pass->k, __VA_ARGS__}, pass);                                       \
    }
#define KERNELS(K)                                                                                           \
    KERNEL(uniform_speed, K, DG_UNIFORM, DG_ABSENT, false)                                                   \
    KERNEL(varying_speed, K, DG_VARYING, DG_ABSENT, false)                                                   \
    KERNEL(uniform_diffusion, K, DG_ABSENT, DG_UNIFORM, false)                                               \
    KERNEL(varying_diffusion, K, DG_ABSENT, DG_VARYING, false)                                               \
    KERNEL(both_uniform, K, DG_UNIFORM, DG_UNIFORM, false)                                                   \
    KERNEL(both_varying, K, DG_VARYING, DG_VARYING, false)                                                   \
    KERNEL(mixed, K, DG_VARYING, DG_UNIFORM, false)                                                          \
    KERNEL(curved, K, DG_VARYING, DG_ABSENT, true)
#define ENTRY(K)                                                                                             \
    [K] = {{{NULL, uniform_diffusion_##K, varying_diffusion_##K},                                            \
            {uniform_speed_##K, both_uniform_##K, NULL},                                                     \
            {varying_speed_##K, mixed_##K, both_varying_##K}},                                               \
           curved_##K},

DG_EACH_SIZE(KERNELS)
const dg_line_kernels DG_SIZED(dg_line_kernels)[] = {DG_EACH_SIZE(ENTRY)};

#ifndef DG_FIXED
void DG_REAL(dg_line_export)(const dg_pass *pass)
{
    const form f = {.k = pass->k, .diffusion = pass->diffusion};
    const int n_lines = dg_power(f.k, pass->dim - 1);
    for (int d = 0, stride = 1; d < pass->dim; d++, stride *= f.k) {
        direction dir;
        aim_exports(f, pass, d, n_lines, &dir);
        for (int q = 0; q < n_lines; q++)
            export_line(f, pass, &dir, (line){.n_lines = n_lines, .q = q},
                        pass->update.new_u + dg_line_start(f.k, stride, q), stride);
    }
}
#endif
