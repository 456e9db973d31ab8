#include "core/fused/hanging.h"

#include "core/base/memory.h"
#include "core/equation/coefficients.h"
#include "core/equation/flux.h"
#include "core/fused/variation.h"
#include "core/halo/gather_run.h"

#include <string.h>

typedef struct {
    dg_hanging *hanging;
    dg_face_axes axes;
} task;

/* The coarse side, followed by the fine ones. */
static const dg_side_batch *family_of(const dg_hanging *h, int32_t batch)
{
    return (const dg_side_batch *)h->plan->hanging.items + (size_t)batch * (1 + h->n_subfaces);
}

static vec *slopes_of(const dg_hanging *h, size_t number)
{
    return h->slopes + number * h->plan->space->dim * h->plan->space->n_face_nodes;
}

/* The mapping holds the fine side, whose normal serves the coarse one too. */
static void fill_slopes(const task *t, int32_t batch, int subface, dg_mapping *mapping, double *work)
{
    dg_hanging *h = t->hanging;
    const size_t number = (size_t)batch * h->n_subfaces + subface;
    dg_inputs_across(mapping, &t->axes, family_of(h, batch)->sides, subface,
                     dg_samples_inputs(&h->slope_terms.samples));
    dg_folded_fill(&h->slope_terms, number, mapping->inputs, (vec *)work, slopes_of(h, number), mapping->dim);
}

static bool init_slopes(dg_hanging *h, const dg_equation *equation)
{
    const dg_space *space = equation->space;
    const size_t count = (size_t)h->n_batches * h->n_subfaces;
    const dg_formula *slopes[3];
    dg_conormal_slopes(&equation->problem, space->dim, false, true, slopes);
    h->slopes = dg_allocate(count, sizeof(vec) * space->dim * space->n_face_nodes);
    return h->slopes && dg_folded_init(&h->slope_terms, space->dim, slopes, count, space->n_face_nodes);
}

static void fill_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    dg_hanging *h = t->hanging;
    const dg_side_batch *coarse = family_of(h, batch);
    h->scale[batch] = dg_side_scale_of(h->fine.equation, coarse);
    for (int s = 0; s < h->n_subfaces; s++) {
        dg_side_tables_fill(&h->fine, (size_t)batch * h->n_subfaces + s, coarse + 1 + s, coarse, s, &t->axes,
                            mapping, work);
        if (h->slopes)
            fill_slopes(t, batch, s, mapping, work);
    }
}

static void init_transfers(dg_hanging *h, const dg_rule *rule, const dg_face_axes *axes)
{
    const int k = rule->n;
    for (int half = 0; half < 2; half++) {
        dg_shape shape;
        dg_lagrange_shape(k, rule->point, k, axes->half[half].point, &shape);
        for (int q = 0; q < k; q++)
            for (int j = 0; j < k; j++) {
                h->interpolation[half][q * k + j] = (real)shape.value[q * k + j];
                h->projection[half][j * k + q] =
                    (real)(rule->weight[q] * shape.value[q * k + j] / rule->weight[j]);
            }
    }
}

bool dg_hanging_init(dg_hanging *hanging, const dg_equation *equation, const dg_plan *plan,
                     const dg_line_matrices *matrices)
{
    const dg_space *space = equation->space;
    const int n_subfaces = 1 << (space->dim - 1);
    const int32_t n_batches = (int32_t)(plan->hanging.count / (1 + n_subfaces));
    *hanging = (dg_hanging){plan, matrices, n_subfaces, .n_batches = n_batches};
    if (!n_batches)
        return true;
    task t = {.hanging = hanging};
    dg_face_axes_init(space, &space->rule, &t.axes);
    init_transfers(hanging, &space->rule, &t.axes);
    const bool has_slopes = plan->n_components == 2 && !dg_is_boxed(equation);
    hanging->scale = dg_allocate(n_batches, sizeof(dg_side_scale));
    return hanging->scale && (!has_slopes || init_slopes(hanging, equation)) &&
           dg_side_tables_init(&hanging->fine, equation, NULL, (size_t)n_batches * n_subfaces) &&
           dg_mapping_visit(space, space->k, (size_t)4 * space->n_face_nodes * DG_LANES, n_batches,
                            fill_batch, &t);
}

void dg_hanging_release(dg_hanging *hanging)
{
    dg_side_tables_release(&hanging->fine);
    free(hanging->scale);
    free(hanging->slopes);
    dg_samples_release(&hanging->slope_terms.samples);
}

/* Applies a k x k matrix to the middle index of in[outer][k][inner]. */
static void contract(int k, const real *matrix, int outer, ptrdiff_t inner, const vec *in, bool add, vec *out)
{
    for (int o = 0; o < outer; o++, in += k * inner, out += k * inner)
        for (ptrdiff_t q = 0; q < inner; q++)
            for (ptrdiff_t i = 0; i < k; i++) {
                vec sum = add ? out[i * inner + q] : vec_all(0);
                for (ptrdiff_t j = 0; j < k; j++)
                    sum = vec_fma(vec_all(matrix[i * k + j]), in[j * inner + q], sum);
                out[i * inner + q] = sum;
            }
}

/* Takes a slot to a subface or back. `work` holds a slot. */
static void transfer(const dg_hanging *h, const real (*matrices)[DG_MAX_HANGING_ENTRIES], int subface,
                     const vec *in, bool add, vec *out, vec *work)
{
    const int k = h->plan->space->k, n_components = h->plan->n_components;
    if (h->plan->space->dim == 3) {
        contract(k, matrices[subface >> 1], n_components, k, in, false, work);
        in = work;
    }
    contract(k, matrices[subface & 1], h->plan->slot_size / k, 1, in, add, out);
}

static void sweep_face(const dg_hanging *h, const dg_folded *matrix, int t, const vec *in, bool add, vec *out)
{
    const int k = h->plan->space->k;
    dg_sweep(k, k, matrix, DG_ANTISYMMETRIC, t ? 1 : h->plan->space->n_face_nodes / k, t ? k : 1, in, add,
             out);
}

/* Turns the coarse cell's outward derivative on a subface into N . grad(u). */
static void apply_slopes(const dg_hanging *h, const vec *slopes, vec *coarse, vec *work)
{
    const ptrdiff_t n = h->plan->space->n_face_nodes, last = h->plan->space->dim - 1;
    for (ptrdiff_t q = 0; q < n; q++)
        coarse[n + q] *= slopes[q * (last + 1) + last];
    for (int t = 0; t < last; t++) {
        sweep_face(h, &h->matrices->derivative, t, coarse, false, work);
        for (ptrdiff_t q = 0; q < n; q++)
            coarse[n + q] = vec_fma(slopes[q * (last + 1) + t], work[q], coarse[n + q]);
    }
}

/* The transpose: the parts of S along the face join F. */
static void test_slopes(const dg_hanging *h, const vec *slopes, vec *coarse, vec *work)
{
    const ptrdiff_t n = h->plan->space->n_face_nodes, last = h->plan->space->dim - 1;
    for (int t = 0; t < last; t++) {
        for (ptrdiff_t q = 0; q < n; q++)
            work[q] = -slopes[q * (last + 1) + t] * coarse[n + q];
        sweep_face(h, &h->matrices->weak, t, work, true, coarse);
    }
    for (ptrdiff_t q = 0; q < n; q++)
        coarse[n + q] *= slopes[q * (last + 1) + last];
}

/* Replaces both sides' traces on a subface by their fluxes. */
static void subface_fluxes(const dg_hanging *h, int32_t batch, size_t number, real dt, vec *fine, vec *coarse,
                           vec *work)
{
    const ptrdiff_t n = h->plan->space->n_face_nodes;
    const dg_side_values values = dg_side_tables_get(&h->fine, number, work);
    const dg_side_scale scale = h->fine.scale[number];
    const vec to_fine = dt * scale.flux, to_coarse = dt * h->scale[batch].flux, tau = h->fine.tau[number];
    const dg_side_batch *family = family_of(h, batch);
    const vec share = dg_penalty_shares(&h->fine.equation->penalties,
                                        family[1 + number % h->n_subfaces].sides, family->sides);
    /* On a box, the coarse cell's outward derivative points against N, and its cell is twice as long. */
    const vec coarse_slope = h->slopes ? vec_all(1) : (real)-0.5 * scale.slope;
    for (ptrdiff_t q = 0; q < n; q++) {
        vec value = dg_upwind_flux(dg_side_value(&values, DG_SIDE_SPEED, q), fine[q], coarse[q]);
        if (h->plan->n_components == 2) {
            const dg_flux flux = dg_penalty_flux(share * dg_side_value(&values, DG_SIDE_DIFFUSIVITY, q),
                                                 tau * h->fine.area[number * n + q], fine[q] - coarse[q],
                                                 scale.slope * fine[n + q] + coarse_slope * coarse[n + q]);
            value += flux.value;
            fine[n + q] = to_fine * scale.slope * flux.gradient;
            coarse[n + q] = to_coarse * coarse_slope * flux.gradient;
        }
        fine[q] = to_fine * value;
        coarse[q] = -to_coarse * value;
    }
}

static void run_batch(const dg_hanging *h, int32_t batch, real dt, const dg_slots *slots, vec *work)
{
    const dg_plan *plan = h->plan;
    const dg_side_batch *family = family_of(h, batch);
    const ptrdiff_t size = plan->slot_size;
    vec *whole = work, *coarse = work + size, *rest = work + 2 * size;
    dg_gather_run(&plan->gathers, family->traces, slots, plan->n_components, whole);
    for (int s = 0; s < h->n_subfaces; s++) {
        const size_t number = (size_t)batch * h->n_subfaces + s;
        vec *slopes = h->slopes ? slopes_of(h, number) : NULL;
        if (h->slope_terms.changes)
            dg_folded_renew(&h->slope_terms, number, rest, slopes, plan->space->dim);
        vec *fine = dg_slot(slots, family[1 + s].fluxes);
        dg_gather_run(&plan->gathers, family[1 + s].traces, slots, plan->n_components, fine);
        transfer(h, h->interpolation, s, whole, false, coarse, rest);
        if (slopes)
            apply_slopes(h, slopes, coarse, rest);
        subface_fluxes(h, batch, number, dt, fine, coarse, rest);
        if (slopes)
            test_slopes(h, slopes, coarse, rest);
        transfer(h, h->projection, s, coarse, s > 0, dg_slot(slots, family->fluxes), rest);
    }
}

void dg_hanging_run(const dg_hanging *hanging, real dt, const dg_slots *slots, vec *work)
{
#pragma omp for schedule(static) nowait
    for (int32_t batch = 0; batch < hanging->n_batches; batch++)
        run_batch(hanging, batch, dt, slots, work);
}
