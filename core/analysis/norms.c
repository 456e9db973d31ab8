/* Each cell sums its points in order, and the cells are summed exactly. */
#include "core/analysis/norms.h"

#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/equation/grid.h"
#include "core/kernels/simd.h"

#include <math.h>
#include <omp.h>

enum { SUM, SUM_OF_SIZES, SUM_OF_SQUARES, SUM_OF_FORMULA, N_SUMS };

/* The integrals and extremes of a function. */
typedef struct {
    dg_exact_sum sums[N_SUMS];
    double largest[2]; /* of the function, and of its negative */
} tally;

typedef struct {
    const dg_equation *equation;
    dg_axis axis;
    double *weights;
    dg_program *program;
    bool subtract;  /* the function is u less the formula, rather than u */
    tally *tallies; /* one for each thread */
} task;

/* The cells from lane `first` that fill one vector; only `count` of them are real. */
static void tally_lanes(const task *t, const dg_mapping *mapping, const double *u, const double *formula,
                        int first, int count)
{
    vec sums[N_SUMS] = {0}, largest[2] = {vec_all(-INFINITY), vec_all(-INFINITY)};
    for (ptrdiff_t q = 0, i = first; q < mapping->n_points; q++, i += mapping->lanes) {
        const vec weight = t->weights[q] * vec_from_doubles(mapping->det + i),
                  f = vec_from_doubles(formula + i);
        const vec value = t->subtract ? vec_from_doubles(u + i) - f : vec_from_doubles(u + i);
        sums[SUM] += weight * value;
        sums[SUM_OF_SIZES] += weight * vec_max(value, -value);
        sums[SUM_OF_SQUARES] += weight * value * value;
        sums[SUM_OF_FORMULA] += weight * f;
        largest[0] = vec_max(value, largest[0]);
        largest[1] = vec_max(-value, largest[1]);
    }
    tally *total = &t->tallies[omp_get_thread_num()];
    for (int l = 0; l < DG_LANES && l < count; l++) {
        for (int s = 0; s < N_SUMS; s++)
            dg_exact_sum_add(&total->sums[s], sums[s][l]);
        for (int e = 0; e < 2; e++)
            total->largest[e] = largest[e][l] > total->largest[e] ? largest[e][l] : total->largest[e];
    }
}

static void tally_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const task *t = context;
    const dg_space *space = t->equation->space;
    const size_t size = dg_grid_size(space, t->axis.basis.n);
    const dg_axis *const axes[3] = {&t->axis, &t->axis, &t->axis};
    double *u = work, *formula = work + size;
    dg_grid_geometry(space, batch, axes, true, mapping);
    dg_grid_solution(t->equation, batch, axes, -1, u, work + 2 * size);
    dg_grid_formulas(t->program, 1, mapping, formula);
    for (int lane = 0; lane < space->lanes; lane += DG_LANES)
        tally_lanes(t, mapping, u, formula, lane, space->n_filled[batch] - lane);
}

static void combine(const tally *tallies, int count, MPI_Comm comm, tally *total)
{
    *total = tallies[0];
    for (int i = 1; i < count; i++) {
        for (int s = 0; s < N_SUMS; s++)
            dg_exact_sum_merge(&total->sums[s], &tallies[i].sums[s]);
        for (int e = 0; e < 2; e++)
            total->largest[e] = fmax(total->largest[e], tallies[i].largest[e]);
    }
    dg_exact_sum_reduce(total->sums, N_SUMS, comm);
    MPI_Allreduce(MPI_IN_PLACE, total->largest, 2, MPI_DOUBLE, MPI_MAX, comm);
    for (int e = 0; e < 2; e++) /* adding 0 makes the order of +0 and -0 immaterial */
        total->largest[e] = total->sums[SUM].not_finite ? NAN : total->largest[e] + 0.0;
}

static dg_status tally_mesh(const dg_equation *equation, const dg_rule *rule, const dg_formula *formula,
                            double t, bool subtract, tally *total, dg_error *error)
{
    const dg_space *space = equation->space;
    const int n_threads = omp_get_max_threads();
    task job = {.equation = equation,
                .weights = dg_rule_weights(rule, space->dim),
                .program = dg_program_at(1, &formula, t),
                .subtract = subtract,
                .tallies = dg_allocate(n_threads, sizeof(tally))};
    dg_axis_init(space, rule->n, rule->point, &job.axis);
    for (int i = 0; job.tallies && i < n_threads; i++)
        job.tallies[i] = (tally){.largest = {-INFINITY, -INFINITY}};
    const bool done = job.weights && job.program && job.tallies &&
                      dg_mapping_visit(space, rule->n, 4 * dg_grid_size(space, rule->n), space->n_batches,
                                       tally_batch, &job);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, done, error);
    if (status == DG_OK)
        combine(job.tallies, n_threads, space->mesh->comm, total);
    free(job.weights);
    free(job.tallies);
    dg_program_destroy(job.program);
    return status;
}

dg_status dg_measure_norms(const dg_system *system, double t, dg_norms *norms, dg_error *error)
{
    const dg_equation *equation = &system->equation;
    tally total = {0};
    dg_status status =
        tally_mesh(equation, &equation->rule, equation->problem.source, t, false, &total, error);
    *norms = (dg_norms){.mass = dg_exact_sum_value(&total.sums[SUM]),
                        .l1_norm = dg_exact_sum_value(&total.sums[SUM_OF_SIZES]),
                        .l2_norm = sqrt(dg_exact_sum_value(&total.sums[SUM_OF_SQUARES])),
                        .min = 0.0 - total.largest[1],
                        .max = total.largest[0],
                        .source = dg_exact_sum_value(&total.sums[SUM_OF_FORMULA]),
                        .l2_error = NAN,
                        .linf_error = NAN};
    if (status != DG_OK || !equation->problem.exact)
        return status;

    const dg_rule finer = dg_rule_of(DG_GAUSS, system->space->degree + 3);
    status = tally_mesh(equation, &finer, equation->problem.exact, t, true, &total, error);
    norms->l2_error = sqrt(dg_exact_sum_value(&total.sums[SUM_OF_SQUARES]));
    norms->linf_error = fmax(total.largest[0], total.largest[1]);
    return status;
}
