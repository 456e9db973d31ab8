/* A vector of n components lies like a field with n times the batches: [batch][component][node][lane]. */
#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/equation/grid.h"
#include "core/face_loop/integrand.h"
#include "core/kernels/tensor.h"
#include "core/library/domain.h"

size_t dg_vector_length(const dg_domain *domain, int n_components)
{
    const dg_space *space = domain->space;
    return (size_t)space->n_batches * n_components * space->n_nodes * space->lanes;
}

void *dg_vector_new(const dg_domain *domain, int n_components)
{
    const dg_space *space = domain->space;
    return dg_allocate_spread(space->n_batches, (size_t)n_components * space->n_nodes * DG_SIMD_BYTES);
}

DG_INLINE void dot_lanes(bool single, const void *a, const void *b, size_t first, size_t end, double *sums)
{
    const int lanes = single ? DG_MAX_LANES : DG_DOUBLE_LANES;
    for (size_t i = first * lanes; i < end * lanes; i += lanes)
        for (int l = 0; l < lanes; l++)
            sums[l] += single ? (double)((const float *)a)[i + l] * ((const float *)b)[i + l]
                              : ((const double *)a)[i + l] * ((const double *)b)[i + l];
}

static double total_over_ranks(const dg_domain *domain, dg_exact_sum *sum)
{
    dg_exact_sum_reduce(sum, 1, domain->mesh->comm);
    return dg_exact_sum_value(sum);
}

double dg_vector_dot(const dg_domain *domain, int n_components, const void *a, const void *b)
{
    const dg_space *space = domain->space;
    const size_t size = (size_t)n_components * space->n_nodes;
    dg_exact_sum total = {0};
#pragma omp parallel
    {
        dg_exact_sum share = {0};
#pragma omp for schedule(static) nowait
        for (int32_t batch = 0; batch < space->n_batches; batch++) {
            double sums[DG_MAX_LANES] = {0};
            if (space->precision == DG_FLOAT)
                dot_lanes(true, a, b, batch * size, (batch + 1) * size, sums);
            else
                dot_lanes(false, a, b, batch * size, (batch + 1) * size, sums);
            for (int lane = 0; lane < space->n_filled[batch]; lane++)
                dg_exact_sum_add(&share, sums[lane]);
        }
#pragma omp critical(dg_vector_sum)
        dg_exact_sum_merge(&total, &share);
    }
    return total_over_ranks(domain, &total);
}

/* A pass over the same grid of points in every cell. Its work is [2 + component][point][lane]. */
typedef struct {
    const dg_space *space;
    int n_components;
    dg_rule rule;
    dg_axis axis;
    size_t size; /* of one array in the work */
    const void *in;
    void *out, *context;
    dg_function *function;
    dg_density *density;
    dg_exact_sum sum;
    double *x, *values;
} grid_pass;

static dg_status run_pass(const dg_domain *domain, grid_pass *pass, dg_visitor *visit, dg_error *error)
{
    const dg_space *space = pass->space = domain->space;
    dg_status status = dg_check_components(pass->n_components, error);
    dg_axis_init(space, pass->rule.n, pass->rule.point, &pass->axis);
    if (pass->function) /* from the points back to the coefficients */
        dg_invert(space->k, pass->axis.basis.value);
    pass->size = dg_grid_size(space, pass->rule.n);
    if (status == DG_OK && !dg_mapping_visit(space, pass->rule.n, (2 + pass->n_components) * pass->size,
                                             space->n_batches, visit, pass))
        status = dg_out_of_memory(error);
    return dg_agree(domain->mesh->comm, status, error);
}

static void change_basis(const grid_pass *pass, const double *in, double *out, double *work)
{
    const dg_shape *shape = &pass->axis.basis;
    dg_tensor_evaluate(pass->space->dim, (const dg_shape *[]){shape, shape, shape}, -1, pass->space->lanes,
                       in, out, work);
}

/* Sets the geometry, and the values of the pass's input if it has one. */
static void load_batch(const grid_pass *pass, int32_t batch, dg_mapping *mapping, double *work)
{
    dg_grid_geometry(pass->space, batch, (const dg_axis *[]){&pass->axis, &pass->axis, &pass->axis},
                     pass->density ? DG_METRIC_BITS : 0, mapping);
    for (int c = 0; pass->in && c < pass->n_components; c++) {
        dg_field_read(pass->space, pass->in, batch * pass->n_components + c, work);
        change_basis(pass, work, work + (2 + c) * pass->size, work + pass->size);
    }
}

static void read_point(const grid_pass *pass, const dg_mapping *mapping, const double *work, int i, double *x,
                       double *values)
{
    for (int c = 0; c < 3; c++)
        x[c] = c < mapping->dim ? mapping->x[c][i] : 0;
    for (int c = 0; c < pass->n_components; c++)
        values[c] = work[(2 + c) * pass->size + i];
}

static void interpolate_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const grid_pass *pass = context;
    load_batch(pass, batch, mapping, work);
    for (int i = 0; i < mapping->n_points * mapping->lanes; i++) {
        double x[3], values[DG_MAX_COMPONENTS];
        read_point(pass, mapping, work, i, x, values);
        pass->function(x, values, pass->context);
        for (int c = 0; c < pass->n_components; c++)
            work[(2 + c) * pass->size + i] = values[c];
    }
    for (int c = 0; c < pass->n_components; c++) {
        change_basis(pass, work + (2 + c) * pass->size, work, work + pass->size);
        dg_field_write(pass->space, pass->out, batch * pass->n_components + c, work);
    }
}

dg_status dg_vector_interpolate(const dg_domain *domain, int n_components, dg_function *function,
                                void *context, void *vector, dg_error *error)
{
    grid_pass pass = {.n_components = n_components,
                      .rule = domain->space->rule,
                      .out = vector,
                      .function = function,
                      .context = context};
    return run_pass(domain, &pass, interpolate_batch, error);
}

static void integrate_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    grid_pass *pass = context;
    const int n_cells = pass->space->n_filled[batch];
    load_batch(pass, batch, mapping, work);
    double sums[DG_MAX_LANES] = {0};
    for (int q = 0; q < mapping->n_points; q++) {
        const double weight = dg_rule_weight(&pass->rule, mapping->dim, q);
        for (int lane = 0; lane < n_cells; lane++) {
            double x[3], values[DG_MAX_COMPONENTS];
            const int i = q * mapping->lanes + lane;
            read_point(pass, mapping, work, i, x, values);
            sums[lane] += weight * mapping->det[i] * pass->density(x, values, pass->context);
        }
    }
#pragma omp critical(dg_vector_sum)
    for (int lane = 0; lane < n_cells; lane++)
        dg_exact_sum_add(&pass->sum, sums[lane]);
}

dg_status dg_vector_integrate(const dg_domain *domain, int n_components, const void *vector,
                              dg_density *density, void *context, double *integral, dg_error *error)
{
    grid_pass pass = {.n_components = n_components,
                      .rule = dg_rule_of(DG_GAUSS, domain->space->degree + 3),
                      .in = vector,
                      .density = density,
                      .context = context};
    const dg_status status = run_pass(domain, &pass, integrate_batch, error);
    if (status == DG_OK)
        *integral = total_over_ranks(domain, &pass.sum);
    return status;
}

static void sample_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const grid_pass *pass = context;
    load_batch(pass, batch, mapping, work);
    for (int lane = 0; lane < pass->space->n_filled[batch]; lane++)
        for (int q = 0; q < mapping->n_points; q++) {
            const size_t point = (size_t)dg_space_cells(pass->space, batch)[lane] * mapping->n_points + q;
            read_point(pass, mapping, work, q * mapping->lanes + lane, pass->x + 3 * point,
                       pass->values + pass->n_components * point);
        }
}

dg_status dg_vector_sample(const dg_domain *domain, int n_components, const void *vector, double *x,
                           double *values, dg_error *error)
{
    grid_pass pass = {
        .n_components = n_components, .rule = dg_rule_of(DG_LOBATTO, domain->space->k), .in = vector};
    pass.x = x;
    pass.values = values;
    return run_pass(domain, &pass, sample_batch, error);
}
