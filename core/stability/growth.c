#include "core/stability/growth.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/kernels/simd.h"
#include "core/system/system.h"

#include <omp.h>

#define ITERATIONS 100
#define LEAST_GROWTH 1e-7 /* as a share of a cell's fastest decay */

/* The operator is B = S^-1 L, with one number S for each cell. It is symmetric in the product with the
 * weights M S. The present vector is the system's u over `norm`, and its du holds L u. */
typedef struct {
    dg_system *system;
    double t;
    double *previous; /* a field: the vector before */
    double *scales;   /* S: [batch][lane] */
    double norm, alpha, beta;
    double *work;       /* [thread]: a batch */
    dg_exact_sum *sums; /* [thread] */
} lanczos;

/* One batch's arrays. Each pass returns its part of a sum, for each lane. */
typedef struct {
    vec *u, *previous, *scale;
    const vec *change, *volumes;
    const int32_t *cells;
    int n;
} batch;

typedef vec pass(const lanczos *l, batch b);

static double run(const lanczos *l, pass *each)
{
    const dg_equation *equation = l->system->equations;
    const dg_space *space = equation->space;
    const size_t size = dg_batch_size(space);
#pragma omp parallel
    {
        const int thread = omp_get_thread_num();
        l->sums[thread] = (dg_exact_sum){0};
#pragma omp for schedule(static)
        for (int32_t i = 0; i < space->n_batches; i++) {
            const size_t first = (size_t)i * space->n_nodes;
            const vec sum =
                each(l, (batch){(vec *)equation->u + first, (vec *)l->previous + first, (vec *)l->scales + i,
                                (const vec *)equation->du + first,
                                (const vec *)dg_batch_volumes(equation, i, l->work + thread * size),
                                dg_space_cells(space, i), space->n_nodes});
            for (int lane = 0; lane < space->n_filled[i]; lane++)
                dg_exact_sum_add(&l->sums[thread], sum[lane]);
        }
    }
    return dg_exact_sum_of_threads(l->sums, omp_get_max_threads(), space->mesh->comm);
}

static void apply(const lanczos *l)
{
    dg_system_refresh(l->system);
    l->system->engines[0]->stage(l->system->engines[0], &(dg_stage){.time = l->t, .dt = 1});
}

static vec draw(const lanczos *l, batch b)
{
    for (int lane = 0; lane < DG_LANES; lane++) {
        const uint64_t seed = dg_hash(dg_hash(1, l->system->space->mesh->cells[b.cells[lane]].index), 1);
        for (int q = 0; q < b.n; q++)
            b.u[q][lane] = ldexp((double)(dg_hash(dg_hash(dg_hash(seed, q), 1), 1) >> 11), -52) - 1;
    }
    return vec_all(0);
}

/* S is the size of what L makes of noise. The noise then gets the same weight in every cell. */
static vec scale(const lanczos *l, batch b)
{
    (void)l;
    vec squares = {0}, volume = {0}, norm = {0}, factor;
    for (int q = 0; q < b.n; q++) {
        squares += b.change[q] * b.change[q];
        volume += b.volumes[q];
    }
    for (int lane = 0; lane < DG_LANES; lane++) {
        (*b.scale)[lane] = sqrt(squares[lane] / b.n);
        factor[lane] = squares[lane] > 0 ? 1 / sqrt((*b.scale)[lane] * volume[lane]) : 0;
    }
    for (int q = 0; q < b.n; q++) {
        b.u[q] *= factor;
        norm += b.volumes[q] * b.u[q] * b.u[q];
    }
    return norm * *b.scale;
}

static vec energy(const lanczos *l, batch b)
{
    (void)l;
    vec sum = {0};
    for (int q = 0; q < b.n; q++)
        sum += b.volumes[q] * b.u[q] * b.change[q];
    return sum;
}

/* next = B v - alpha v - beta previous */
static vec recur(const lanczos *l, batch b)
{
    const double inverse_norm = 1 / l->norm;
    const vec factor = vec_select(vec_greater(*b.scale, vec_all(0)), inverse_norm / *b.scale, vec_all(0));
    vec sum = {0};
    for (int q = 0; q < b.n; q++) {
        const vec v = inverse_norm * b.u[q];
        b.u[q] = factor * b.change[q] - l->alpha * v - l->beta * b.previous[q];
        b.previous[q] = v;
        sum += b.volumes[q] * b.u[q] * b.u[q];
    }
    return sum * *b.scale;
}

/* The tridiagonal matrix T has an eigenvalue above LEAST_GROWTH as soon as LEAST_GROWTH - T has a negative
 * pivot. */
static bool iterate(lanczos *l)
{
    run(l, draw);
    apply(l);
    l->norm = sqrt(run(l, scale));
    double pivot = 1;
    for (int i = 0; i < ITERATIONS && l->norm > 1e-10; i++) {
        apply(l);
        l->alpha = run(l, energy) / (l->norm * l->norm);
        pivot = LEAST_GROWTH - l->alpha - l->beta * l->beta / pivot;
        if (pivot < 0)
            return true;
        l->beta = l->norm = sqrt(run(l, recur));
    }
    return false;
}

static dg_status search(dg_system *system, double t, bool *grows, dg_error *error)
{
    const dg_space *space = system->space;
    lanczos l = {system,
                 t,
                 dg_field_new(space),
                 dg_allocate(space->n_batches, sizeof(vec)),
                 .work = dg_allocate(omp_get_max_threads(), dg_batch_size(space) * sizeof(double)),
                 .sums = dg_allocate_zeros(omp_get_max_threads(), sizeof(dg_exact_sum))};
    const dg_status status =
        dg_agree_on_memory(space->mesh->comm, l.previous && l.scales && l.work && l.sums, error);
    *grows = status == DG_OK && iterate(&l);
    free(l.previous);
    free(l.scales);
    free(l.work);
    free(l.sums);
    return status;
}

static dg_discretization plain_discretization(dg_discretization d, double penalty)
{
    d.penalty = penalty;
    d.precision = DG_DOUBLE;
    d.basis = d.quadrature == DG_GAUSS ? DG_BASIS_GAUSS : DG_BASIS_LOBATTO;
    d.loop = d.quadrature_points == d.degree + 1 ? DG_LOOP_FUSED : DG_LOOP_FACE;
    d.geometry = DG_GEOMETRY_COEFFICIENTS;
    return d;
}

dg_status dg_diffusion_grows(const dg_equation *equation, double penalty, double t, bool *grows,
                             dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    const dg_formula *zero = dg_formula_constant(dg_formula_pool_of(equation->problem.diffusivity), 0);
    dg_condition *conditions = dg_allocate(mesh->n_boundaries, sizeof *conditions);
    dg_problem problem = {{zero, zero, zero}, equation->problem.diffusivity, zero, .conditions = conditions};
    for (int i = 0; i < 6; i++)
        problem.anisotropy[i] = equation->problem.anisotropy[i];
    for (int b = 0; conditions && b < mesh->n_boundaries; b++)
        conditions[b] = (dg_condition){
            equation->problem.conditions[b].kind == DG_DIRICHLET ? DG_DIRICHLET : DG_FLUX, zero, NULL};
    const dg_discretization d = plain_discretization(equation->discretization, penalty);
    dg_system *system = NULL;
    dg_status status = dg_agree_on_memory(mesh->comm, zero && conditions, error);
    if (status == DG_OK && (status = dg_system_new(mesh, 1, &problem, &d, &system, error)) == DG_OK) {
        dg_penalties *borrowed = &system->equations->penalties;
        borrowed->raises = equation->penalties.raises;
        borrowed->shares = equation->penalties.shares;
        status = dg_system_start(system, error) ? error->status : search(system, t, grows, error);
        borrowed->raises = borrowed->shares = NULL;
    }
    dg_system_destroy(system);
    free(conditions);
    return status;
}
