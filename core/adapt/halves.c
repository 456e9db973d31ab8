#include "core/adapt/halves.h"

#include "core/space/field.h"

#include <string.h>

static void multiply(int k, const double *a, const double *b, double *product)
{
    for (int i = 0; i < k; i++)
        for (int j = 0; j < k; j++) {
            product[i * k + j] = 0;
            for (int m = 0; m < k; m++)
                product[i * k + j] += a[i * k + m] * b[m * k + j];
        }
}

/* By way of values at the Gauss points, whose mass matrix is exact and diagonal. */
void dg_halves_init(const dg_space *space, dg_halves *halves)
{
    const int k = space->k;
    const dg_rule gauss = dg_rule_of(DG_GAUSS, k);
    *halves = (dg_halves){.dim = space->dim, .k = k, .n_nodes = space->n_nodes};
    dg_shape whole, inverse, half;
    dg_basis_shape(space->basis, space->degree, k, gauss.point, &whole);
    inverse = whole;
    dg_invert(k, inverse.value);
    for (int side = 0; side < 2; side++) {
        double points[DG_MAX_LINE] = {0}, projection[DG_MAX_LINE * DG_MAX_LINE] = {0},
               values[DG_MAX_LINE * DG_MAX_LINE] = {0};
        for (int i = 0; i < k; i++)
            points[i] = (side + gauss.point[i]) / 2;
        dg_basis_shape(space->basis, space->degree, k, points, &half);
        multiply(k, inverse.value, half.value, halves->to_child[side]);
        dg_lagrange_shape(k, gauss.point, k, points, &half);
        for (int i = 0; i < k; i++)
            for (int j = 0; j < k; j++)
                projection[i * k + j] = half.value[j * k + i] * gauss.weight[j] / (2 * gauss.weight[i]);
        multiply(k, projection, whole.value, values);
        multiply(k, inverse.value, values, halves->to_parent[side]);
    }
}

/* Each round takes the slowest direction and makes it the fastest, so the inner loop is long and contiguous.
 */
static void apply(const dg_halves *halves, const double matrices[2][DG_MAX_LINE * DG_MAX_LINE], int child,
                  double *coefficients)
{
    const ptrdiff_t k = halves->k, lines = halves->n_nodes / k;
    double result[DG_MAX_CELL];
    for (int d = halves->dim - 1; d >= 0; d--) {
        const double *matrix = matrices[child >> d & 1];
        memset(result, 0, halves->n_nodes * sizeof *result);
        for (ptrdiff_t i = 0; i < k; i++)
            for (ptrdiff_t j = 0; j < k; j++)
#pragma omp simd
                for (ptrdiff_t q = 0; q < lines; q++)
                    result[i * lines + q] += matrix[i * k + j] * coefficients[j * lines + q];
        for (ptrdiff_t q = 0; q < lines; q++)
            for (ptrdiff_t i = 0; i < k; i++)
                coefficients[q * k + i] = result[i * lines + q];
    }
}

void dg_to_child(const dg_halves *halves, int child, double *coefficients)
{
    apply(halves, halves->to_child, child, coefficients);
}

void dg_read_cell(const dg_space *space, const void *field, int32_t cell, double *coefficients)
{
    const size_t place = space->cell_place[cell], lanes = space->lanes;
    const size_t start = place / lanes * dg_batch_size(space) + place % lanes;
    for (int node = 0; node < space->n_nodes; node++)
        coefficients[node] = dg_field_entry(space->precision, field, start + node * lanes);
}

void dg_to_parent(const dg_halves *halves, const dg_space *space, const void *field, int32_t first,
                  double *parent)
{
    double part[DG_MAX_CELL];
    memset(parent, 0, space->n_nodes * sizeof *parent);
    for (int child = 0; child < 1 << space->dim; child++) {
        dg_read_cell(space, field, first + child, part);
        apply(halves, halves->to_parent, child, part);
        for (int node = 0; node < space->n_nodes; node++)
            parent[node] += part[node];
    }
}
