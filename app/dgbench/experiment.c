#include "app/dgbench/experiment.h"

#include "app/dgbench/operations.h"
#include "app/dgbench/timing.h"
#include "core/base/capacity.h"
#include "core/library/operator.h"

#include <math.h>
#include <omp.h>
#include <stdlib.h>

/* Unknowns for each thread: the cell kernel alone works in cache, the whole operator from memory. */
#define CACHED_UNKNOWNS 2.4e4
#define STREAMED_UNKNOWNS 4e6
#define BYTES_PER_POINT 200 /* at most, of a curved cell */

const char *dg_experiment_fault(const dg_experiment *experiment)
{
    const int *choice = experiment->choice;
    const bool is_mass = choice[DG_AXIS_OPERATOR] >= DG_BENCH_MASS;
    if (choice[DG_AXIS_DEGREE] + 1 + choice[DG_AXIS_EXTRA_POINTS] > DG_MAX_POINTS)
        return "a rule has at most 40 points";
    if (is_mass && choice[DG_AXIS_EXTRA_POINTS])
        return "the mass matrix has no extra points";
    if ((is_mass || choice[DG_AXIS_PART] == DG_PART_CELL) && choice[DG_AXIS_EXCHANGE] != DG_EXCHANGE_SLIM)
        return "without faces nothing is exchanged";
    if (choice[DG_AXIS_GEOMETRY] != DG_GEOMETRY_COEFFICIENTS && is_mass)
        return "the mass matrix stores only its coefficients";
    if (choice[DG_AXIS_GEOMETRY] != DG_GEOMETRY_COEFFICIENTS && choice[DG_AXIS_MESH] == DG_SHAPE_BOX)
        return "a box stores one Jacobian a cell, so compare geometries with --mesh shell";
    return NULL;
}

/* Counts in pairs fill the batches. */
static int64_t in_pairs(double count)
{
    return 2 * llround(fmax(count / 2, 1));
}

static dg_domain_spec spec_of(const int *choice, double unknowns)
{
    const int dim = choice[DG_AXIS_DIMENSION];
    double cells = unknowns / dg_power(choice[DG_AXIS_DEGREE] + 1, dim);
    dg_domain_spec spec = {.shape = (dg_domain_shape)choice[DG_AXIS_MESH],
                           .dim = dim,
                           .upper = {1, 1, 1},
                           .radii = {0.5, 1},
                           .degree = choice[DG_AXIS_DEGREE],
                           .basis = (dg_basis)choice[DG_AXIS_BASIS],
                           .precision = (dg_precision)choice[DG_AXIS_PRECISION]};
    if (spec.shape == DG_SHAPE_SHELL) {
        spec.cells[0] = in_pairs(pow(cells / (2 * dim), 1.0 / dim));
        spec.cells[1] = in_pairs(cells / (2 * dim) / pow((double)spec.cells[0], dim - 1));
        return spec;
    }
    /* Whole batches for every thread, even if the cells are few. */
    const double least =
        dg_total(omp_get_max_threads()) * (spec.precision == DG_FLOAT ? DG_MAX_LANES : DG_DOUBLE_LANES);
    cells = least * ceil(cells / least);
    for (int d = dim - 1; d >= 0; d--) {
        spec.periodic[d] = true;
        spec.cells[d] = d ? 1LL << lround(fmax(log2(cells) / (d + 1), 1)) : in_pairs(cells);
        cells /= (double)spec.cells[d];
    }
    return spec;
}

static dg_status make_operator(dg_domain *domain, const int *choice, dg_operator **op, dg_error *error)
{
    static const char *const velocity[] = {"1", "0.6", "-0.3"};
    const int kind = choice[DG_AXIS_OPERATOR];
    if (kind >= DG_BENCH_MASS)
        return (kind == DG_BENCH_MASS ? dg_operator_mass : dg_operator_inverse_mass)(domain, 1, op, error);
    const dg_operator_options options = {choice[DG_AXIS_DEGREE] + 1 + choice[DG_AXIS_EXTRA_POINTS],
                                         (dg_geometry_storage)choice[DG_AXIS_GEOMETRY], 1};
    const dg_form_variant variant = {choice[DG_AXIS_PART] == DG_PART_CELL,
                                     choice[DG_AXIS_EXCHANGE] == DG_EXCHANGE_WHOLE};
    return dg_operator_transport(domain, kind == DG_BENCH_ADVECTION ? velocity : NULL, "1", &options, variant,
                                 op, error);
}

typedef struct {
    dg_operator *op;
    void *u, *y;
} application;

static void apply(void *context)
{
    const application *a = context;
    dg_operator_apply(a->op, a->u, a->y);
}

static void ramp(const double x[3], double *values, void *context)
{
    (void)context;
    *values = 1 + x[0] * x[1] + x[2];
}

static dg_status measure(dg_experiment *experiment, dg_domain *domain, double seconds, dg_error *error)
{
    const dg_space *space = domain->space;
    application a = {.u = dg_vector_new(domain, 1), .y = dg_vector_new(domain, 1)};
    dg_status status = dg_agree_on_memory(MPI_COMM_WORLD, a.u && a.y, error);
    if (status == DG_OK)
        status = dg_vector_interpolate(domain, 1, ramp, NULL, a.u, error);
    if (status == DG_OK)
        status = make_operator(domain, experiment->choice, &a.op, error);
    if (status == DG_OK) {
        const double cells = (double)dg_domain_cells(domain);
        experiment->unknowns = cells * space->n_nodes;
        experiment->seconds = dg_best_time(apply, &a, seconds);
        experiment->operations = cells * dg_operations_per_cell(experiment->choice);
        /* u is read; y is read for ownership, and written. */
        experiment->bytes = 3 * experiment->unknowns * DG_SIMD_BYTES / space->lanes +
                            dg_total((double)(a.op->bytes_geometry + 2 * a.op->bytes_sent));
    }
    dg_operator_destroy(a.op);
    free(a.u);
    free(a.y);
    return status;
}

dg_status dg_experiment_run(dg_experiment *experiment, double unknowns, double seconds, dg_error *error)
{
    if (unknowns == 0)
        unknowns = dg_total(omp_get_max_threads()) *
                   (experiment->choice[DG_AXIS_PART] == DG_PART_CELL ? CACHED_UNKNOWNS : STREAMED_UNKNOWNS);
    const int k = experiment->choice[DG_AXIS_DEGREE] + 1, n = k + experiment->choice[DG_AXIS_EXTRA_POINTS];
    const double bytes =
        BYTES_PER_POINT * unknowns * pow((double)n / k, experiment->choice[DG_AXIS_DIMENSION]);
    if (bytes > dg_total(dg_memory_of_a_rank(MPI_COMM_WORLD)))
        return dg_refuse(error, "", "--unknowns: %.3g may need %.3g GB, more than there is; give fewer",
                         unknowns, bytes / 1e9);
    const dg_domain_spec spec = spec_of(experiment->choice, unknowns);
    dg_domain *domain = NULL;
    dg_status status = dg_domain_new(MPI_COMM_WORLD, &spec, &domain, error);
    if (status == DG_OK)
        status = measure(experiment, domain, seconds, error);
    dg_domain_destroy(domain);
    return status;
}
