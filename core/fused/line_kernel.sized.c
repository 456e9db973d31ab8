/* A stage on one batch, direction by direction: dt L(u) is the sum over the directions of lines.h's formula.
 * A line of nodes is read once; its traces, its two fluxes and its integrals are then computed in registers.
 * The last direction also updates u.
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

/* What a direction's lines do with their share of dt L. */
typedef enum { BEGIN, ADD, UPDATE } duty;

/* Where the traces of one direction go. */
typedef struct {
    vec *slots[2];
    ptrdiff_t slopes; /* their offset in a slot */
    vec_mask upper;   /* the lanes of the first slot that take the upper end */
    bool streams;
} outlet;

/* What the lines of one direction share. Tables and slots are indexed as in cell_tables.h. */
typedef struct {
    ptrdiff_t n_lines;
    vec speed, diffusivity, face_diffusivity[2], penalty[2]; /* the first three are factors on the tables */
    const vec *speeds, *face_speeds, *diffusivities, *face_diffusivities;
    vec_crossing crossing[2];
    vec_mask given[2];
    bool any_given;
    const vec *outer[2];
    outlet out;
} direction;

DG_INLINE outlet outlet_of(const dg_pass *pass, int d, ptrdiff_t n_lines)
{
    const dg_face_plan *faces = pass->faces + (ptrdiff_t)2 * d;
    return (outlet){{dg_slot(&pass->exports, faces[0].own), dg_slot(&pass->exports, faces[1].own)},
                    n_lines,
                    vec_mask_of(faces[0].own == faces[1].own ? faces[1].exported : 0),
                    pass->streams};
}

DG_INLINE void aim_direction(form f, const dg_pass *pass, int d, ptrdiff_t n_lines, direction *dir)
{
    const dg_table *tables = pass->tables + d;
    const dg_face_plan *faces = pass->faces + (ptrdiff_t)2 * d;
    const vec scale = f.curved ? vec_all(1) : pass->inverse_size[d] * pass->metric->refinement[pass->batch];
    dir->n_lines = n_lines;
    dir->speed = tables[DG_SPEED].factor * scale;
    dir->diffusivity = tables[DG_DIFFUSIVITY].factor * scale * scale;
    if (f.diffusion == DG_UNIFORM)
        dir->diffusivity *= tables[DG_DIFFUSIVITY].values[0];
    dir->speeds = tables[DG_SPEED].values;
    dir->face_speeds = tables[DG_FACE_SPEED].values;
    dir->diffusivities = tables[DG_DIFFUSIVITY].values;
    dir->face_diffusivities = tables[DG_FACE_DIFFUSIVITY].values;
    dir->any_given = faces[0].given | faces[1].given;
#pragma GCC unroll 2
    for (int end = 0; end < 2; end++) {
        dir->crossing[end] = vec_crossing_of(faces[end].from, faces[end].taken);
        dir->given[end] = vec_mask_of(faces[end].given);
        dir->outer[end] = pass->outer[2 * d + end];
        dir->penalty[end] = pass->penalty[2 * d + end];
        dir->face_diffusivity[end] =
            tables[DG_FACE_DIFFUSIVITY].factor * scale * scale * pass->share[2 * d + end];
    }
    dir->out = outlet_of(pass, d, n_lines);
}

/* What all lines of a batch share. */
typedef struct {
    const dg_line_matrices *matrices;
    dg_update update;
    /* [node], of the directions so far. It is du itself, unless the whole sum is to be divided by det J or by
     * a capacity. */
    vec *sum;
    bool divides;
    dg_prefetcher ahead;
    const dg_volumes *volumes;
} batch;

/* A sum of its own saves multiplications, but with the widest vectors it overflows the first-level cache.
 * Each line is then divided by itself. */
DG_INLINE bool divides_lines(form f)
{
    return f.curved && DG_SIMD_BYTES == 64;
}

/* One line: its number in its direction, and its nodes. */
typedef struct {
    ptrdiff_t q, start, stride;
} line;

DG_INLINE void scale_halves(int k, vec factor, const dg_halves *in, dg_halves *out)
{
    DG_UNROLL
    for (int i = 0; i < (k + 1) / 2; i++)
        out->even[i] = factor * in->even[i];
    DG_UNROLL
    for (int i = 0; i < k / 2; i++)
        out->odd[i] = factor * in->odd[i];
}

/* g = speed u - diffusivity D u at the nodes, with the coefficients that vary along the line. */
DG_INLINE void varying_flux(form f, const batch *b, const direction *dir, line l, const dg_halves *u,
                            dg_halves *result)
{
    vec flux[2 * DG_MAX_HALF];
    if (f.diffusion == DG_VARYING) {
        dg_multiply(f.k, f.k, &b->matrices->derivative, DG_ANTISYMMETRIC, u, false, result);
        dg_merge(f.k, result, false, flux, 1);
    }
    DG_UNROLL
    for (int i = 0; i < f.k; i++) {
        const ptrdiff_t node = l.start + i * l.stride;
        if (f.diffusion == DG_VARYING)
            flux[i] *= -dir->diffusivity * dir->diffusivities[node];
        if (f.advection == DG_VARYING) {
            const vec speed = dir->speed * dir->speeds[node];
            flux[i] = f.diffusion == DG_VARYING ? vec_fma(speed, b->update.u[node], flux[i])
                                                : speed * b->update.u[node];
        }
    }
    dg_split(f.k, flux, 1, result);
}

/* rate = weak g. A uniform diffusivity's part is laplace (diffusivity u). */
DG_INLINE void cell_integral(form f, const batch *b, const direction *dir, line l, const dg_halves *u,
                             dg_halves *rate)
{
    const bool varies = f.advection == DG_VARYING || f.diffusion == DG_VARYING;
    dg_halves flux;
    if (varies) {
        varying_flux(f, b, dir, l, u, &flux);
        dg_multiply(f.k, f.k, &b->matrices->weak, DG_ANTISYMMETRIC, &flux, false, rate);
    }
    if (f.advection == DG_UNIFORM) {
        scale_halves(f.k, dir->speed * dir->speeds[l.q], u, &flux);
        dg_multiply(f.k, f.k, &b->matrices->weak, DG_ANTISYMMETRIC, &flux, varies, rate);
    }
    if (f.diffusion == DG_UNIFORM) {
        scale_halves(f.k, dir->diffusivity, u, &flux);
        dg_multiply(f.k, f.k, &b->matrices->laplace, DG_SYMMETRIC, &flux, f.advection != DG_ABSENT, rate);
    }
}

/* F and S of flux.h. A neighbour in the same batch has its trace at the other end of another lane's line. */
DG_INLINE dg_flux end_flux(form f, const direction *dir, line l, int end, dg_ends value, dg_ends slope)
{
    const ptrdiff_t point = end * dir->n_lines + l.q;
    const vec outside = vec_cross(value.at[1 - end], dir->outer[end][l.q], dir->crossing[end]);
    const vec other =
        f.diffusion ? vec_cross(slope.at[1 - end], dir->outer[end][dir->n_lines + l.q], dir->crossing[end])
                    : outside;
    dg_flux flux = {0};
    if (f.diffusion) {
        const vec diffusivity = f.diffusion == DG_UNIFORM
                                    ? dir->diffusivity
                                    : dir->face_diffusivity[end] * dir->face_diffusivities[point];
        flux =
            dg_penalty_flux(diffusivity, dir->penalty[end], value.at[end] - outside, slope.at[end] - other);
    }
    if (f.advection) {
        const vec speed =
            dir->speed * (f.advection == DG_UNIFORM ? dir->speeds[l.q] : dir->face_speeds[point]);
        const vec upwind = dg_upwind_flux(end ? speed : -speed, value.at[end], outside);
        flux.value = f.diffusion ? flux.value + upwind : upwind;
    }
    if (__builtin_expect(dir->any_given, 0))
        return (dg_flux){vec_select(dir->given[end], outside, flux.value),
                         vec_select(dir->given[end], other, flux.gradient)};
    return flux;
}

DG_INLINE void export_ends(const outlet *out, ptrdiff_t point, dg_ends trace)
{
    vec_store(&out->slots[0][point], vec_select(out->upper, trace.at[1], trace.at[0]), out->streams);
    if (out->slots[1] != out->slots[0])
        vec_store(&out->slots[1][point], trace.at[1], out->streams);
}

/* `count` lines, whose starts are `step` apart. */
DG_INLINE void export_lines(form f, const dg_line_matrices *matrices, const outlet *out, const vec *u,
                            line first, ptrdiff_t step, ptrdiff_t count)
{
    dg_folded held[2];
    const dg_folded *value = dg_hold(2, f.k, 1, &matrices->value, &held[0]),
                    *slope = dg_hold(2, f.k, 2, &matrices->slope, &held[1]);
    DG_ONE_BY_ONE
    for (ptrdiff_t i = 0; i < count; i++) {
        dg_halves halves;
        dg_split(f.k, u + first.start + i * step, first.stride, &halves);
        export_ends(out, first.q + i, dg_line_ends(f.k, value, &halves));
        if (f.diffusion)
            export_ends(out, out->slopes + first.q + i, dg_line_ends(f.k, slope, &halves));
    }
}

/* rate = weak g + value_lift F + slope_lift S */
DG_INLINE void integrate_line(form f, const batch *b, const direction *dir, line l, dg_halves *rate)
{
    const dg_line_matrices *matrices = b->matrices;
    dg_halves u;
    dg_split(f.k, b->update.u + l.start, l.stride, &u);
    const dg_ends value = dg_line_ends(f.k, &matrices->value, &u);
    const dg_ends slope = f.diffusion ? dg_line_ends(f.k, &matrices->slope, &u) : value;
    const dg_flux lower = end_flux(f, dir, l, 0, value, slope), upper = end_flux(f, dir, l, 1, value, slope);
    cell_integral(f, b, dir, l, &u, rate);
    dg_line_lift(f.k, &matrices->value_lift, (dg_ends){{lower.value, upper.value}}, rate);
    if (f.diffusion)
        dg_line_lift(f.k, &matrices->slope_lift, (dg_ends){{lower.gradient, upper.gradient}}, rate);
}

/* 1 / (capacity det J) on one plane is table[i stride + line] factor[i step], at node i of a line along
 * y. */
typedef struct {
    const vec *table, *factor;
    ptrdiff_t stride, step;
} plane_volumes;

/* The layers of dg_volumes lie across z, or across y in 2D. */
DG_INLINE plane_volumes volumes_of_plane(form f, int dim, const dg_volumes *v, ptrdiff_t plane)
{
    return dim == 3 ? (plane_volumes){v->table + plane * v->layer_stride, v->factor + plane, f.k, 0}
                    : (plane_volumes){v->table, v->factor, v->layer_stride, 1};
}

DG_INLINE void begin_sum(const batch *b, int count, line l, const vec *part)
{
    const dg_update *update = &b->update;
    if (b->divides) {
        DG_UNROLL
        for (int i = 0; i < count; i++)
            b->sum[l.start + i * l.stride] = part[i];
        return;
    }
    DG_UNROLL
    for (int i = 0; i < count; i++) {
        const ptrdiff_t node = l.start + i * l.stride;
        b->sum[node] = dg_carry_and_add(update->carry, update->u[node], b->sum[node], part[i]);
    }
}

DG_INLINE void add_to_sum(const batch *b, int count, line l, const vec *part)
{
    DG_UNROLL
    for (int i = 0; i < count; i++)
        b->sum[l.start + i * l.stride] += part[i];
}

DG_INLINE void end_sum(form f, const batch *b, line l, const vec *part, plane_volumes v, ptrdiff_t row)
{
    if (b->divides) {
        DG_UNROLL
        for (int i = 0; i < f.k; i++) {
            const ptrdiff_t node = l.start + i * l.stride;
            const vec entry = v.table[i * v.stride + row],
                      inverse = f.curved ? entry * v.factor[i * v.step] : entry;
            dg_update_node(&b->update, node, inverse * (b->sum[node] + part[i]));
        }
        return;
    }
    DG_UNROLL
    for (int i = 0; i < f.k; i++)
        dg_update_end(&b->update, l.start + i * l.stride, b->sum[l.start + i * l.stride] + part[i]);
}

/* By det J at a line's nodes. A line that begins the sum lies along z, and one that adds to it along x. */
DG_INLINE void divide_line(form f, duty task, const batch *b, line l, plane_volumes v, ptrdiff_t row,
                           vec *part)
{
    const dg_volumes *all = b->volumes;
    DG_UNROLL
    for (int i = 0; i < f.k; i++)
        part[i] *= task == BEGIN ? all->table[i * all->layer_stride + l.q] * all->factor[i]
                   : task == ADD ? v.table[row * v.stride + i] * v.factor[row * v.step]
                                 : v.table[i * v.stride + row] * v.factor[i * v.step];
}

/* k lines, whose starts are `step` apart. */
DG_INLINE void advance_lines(form f, duty task, batch *b, const direction *dir, line first, ptrdiff_t step,
                             plane_volumes v)
{
    DG_ONE_BY_ONE
    for (ptrdiff_t row = 0; row < f.k; row++) {
        const line l = {first.q + row, first.start + row * step, first.stride};
        dg_halves rate;
        vec part[2 * DG_MAX_HALF];
        dg_prefetch_share(&b->ahead, f.k);
        integrate_line(f, b, dir, l, &rate);
        if (task == ADD && !divides_lines(f)) {
            dg_merge(f.k, &rate, true, b->sum + l.start, l.stride);
            continue;
        }
        dg_merge(f.k, &rate, false, part, 1);
        if (divides_lines(f))
            divide_line(f, task, b, l, v, row, part);
        if (task == BEGIN)
            begin_sum(b, f.k, l, part);
        else if (task == ADD)
            add_to_sum(b, f.k, l, part);
        else
            end_sum(f, b, l, part, v, row);
    }
}

/* z goes first, so that x and y work on one plane, which stays in the first-level cache. */
DG_INLINE void advance_batch(form f, const dg_pass *pass)
{
    const ptrdiff_t k = f.k, area = k * k, n_planes = pass->dim == 3 ? k : 1, n_lines = n_planes * k;
    const bool has_volumes = f.curved || pass->metric->inverse_det,
               divides = has_volumes && !divides_lines(f);
    dg_volumes volumes;
    batch b = {pass->matrices,
               pass->update,
               divides ? pass->work : pass->update.du,
               divides,
               dg_prefetcher_of(&pass->next, pass->dim * n_lines),
               &volumes};
    plane_volumes v = {0};
    volumes.table = NULL;
    volumes.layer_stride = 0;
    direction x, y, z;
    if (has_volumes)
        dg_metric_volumes(pass->metric, pass->batch, &volumes);
    if (pass->dim == 3) {
        aim_direction(f, pass, 2, area, &z);
        for (ptrdiff_t first = 0; first < area; first += k)
            advance_lines(f, BEGIN, &b, &z, (line){first, first, area}, 1, v);
    } else {
        for (ptrdiff_t node = 0; node < area; node++)
            begin_sum(&b, 1, (line){.start = node}, &(vec){0});
    }
    aim_direction(f, pass, 0, n_lines, &x);
    aim_direction(f, pass, 1, n_lines, &y);
    for (ptrdiff_t plane = 0; plane < n_planes; plane++) {
        const line along_x = {plane * k, plane * area, 1}, along_y = {plane * k, plane * area, k};
        if (has_volumes)
            v = volumes_of_plane(f, pass->dim, &volumes, plane);
        advance_lines(f, ADD, &b, &x, along_x, k, v);
        advance_lines(f, UPDATE, &b, &y, along_y, 1, v);
        export_lines(f, b.matrices, &x.out, b.update.new_u, along_x, k, k);
        export_lines(f, b.matrices, &y.out, b.update.new_u, along_y, 1, k);
    }
    if (pass->dim == 3) {
        const outlet out = outlet_of(pass, 2, area);
        export_lines(f, b.matrices, &out, b.update.new_u, (line){0, 0, area}, 1, area);
    }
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

DG_INLINE void export_batch(int k, const dg_pass *pass)
{
    const form f = {.k = k, .diffusion = pass->diffusion};
    const int n_lines = dg_power(f.k, pass->dim - 1);
    const char *next = (const char *)(pass->update.new_u + (ptrdiff_t)n_lines * k); /* the next batch's u */
    for (int d = 0, stride = 1; d < pass->dim; d++, stride *= f.k) {
        const outlet out = outlet_of(pass, d, n_lines);
        for (int first = 0; first < n_lines; first += stride)
            for (int i = 0; i < stride; i++, next += k * sizeof(vec) / 3) {
                __builtin_prefetch(next, 0, 2);
                export_lines(f, pass->matrices, &out, pass->update.new_u,
                             (line){first + i, (ptrdiff_t)first * k + i, stride}, 0, 1);
            }
    }
}

/* With bounds, each step ends with one of these. */
#define EXPORT(K)                                                                                            \
    static void export_##K(const dg_pass *pass)                                                              \
    {                                                                                                        \
        export_batch((K) ? (K) : pass->k, pass);                                                             \
    }
#define EXPORT_ENTRY(K) [K] = export_##K,

DG_EACH_SIZE(EXPORT)
extern dg_kernel *const DG_REAL(dg_line_exports_fixed)[], *const DG_REAL(dg_line_exports_any)[];
dg_kernel *const DG_SIZED(dg_line_exports)[] = {DG_EACH_SIZE(EXPORT_ENTRY)};

#ifndef DG_FIXED
void DG_REAL(dg_line_export)(const dg_pass *pass)
{
    DG_FOR_SIZE(dg_line_exports, pass->k)(pass);
}
#endif
