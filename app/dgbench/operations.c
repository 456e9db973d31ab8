#include "app/dgbench/operations.h"

#include "app/dgbench/axes.h"
#include "core/include/dgsolve.h"
#include "core/kernels/sizes.h"

typedef struct {
    int dim, k, n;
    dg_basis basis;
    bool changes_basis, curved, laplacian;
    dg_geometry_storage geometry;
} sizes;

/* An n x m matrix on one line by even-odd decomposition: split, two small products, merge. */
static double line(int n, int m)
{
    const int split = m / 2 * 2, merge = n / 2 * 2;
    const int even = (n + 1) / 2 * ((m + 1) / 2 * 2 - 1), odd = n / 2 * (m / 2 * 2 - 1);
    return split + even + odd + merge;
}

/* From k to n entries in each of `dim` directions. The transpose counts the same. */
static double basis_change(sizes s, int dim)
{
    double sum = 0;
    for (int d = 0; d < dim; d++)
        sum += line(s.n, s.k) * dg_power(s.n, d) * dg_power(s.k, dim - 1 - d);
    return sum;
}

static double gradient(sizes s, int dim)
{
    return dim * line(s.n, s.n) * dg_power(s.n, dim - 1);
}

/* The fewest that the stored form allows. */
static double at_cell_point(sizes s)
{
    const int product = s.dim * (2 * s.dim - 1);
    if (!s.curved)
        return 2 * s.dim + 1;
    if (s.geometry == DG_GEOMETRY_COEFFICIENTS)
        return s.laplacian ? product + s.dim : s.dim + 1;
    const int inversion = s.geometry == DG_GEOMETRY_JACOBIANS ? 0 : s.dim == 3 ? 42 : 8;
    return inversion + (s.laplacian ? 2 : 1) * product + s.dim + 1;
}

static double in_cell(sizes s)
{
    double sum = 2 * s.changes_basis * basis_change(s, s.dim) + (1 + s.laplacian) * gradient(s, s.dim) +
                 at_cell_point(s) * dg_power(s.n, s.dim);
    if (s.curved && s.geometry <= DG_GEOMETRY_QUADRATURE_POINTS)
        sum += s.dim *
               (gradient(s, s.dim) + (s.geometry == DG_GEOMETRY_SUPPORT_POINTS) * basis_change(s, s.dim));
    return sum;
}

/* From one line to both its ends, and back. */
static double to_ends(sizes s)
{
    const int layers = 1 + s.laplacian;
    if (s.basis == DG_BASIS_GAUSS || (s.basis == DG_BASIS_LOBATTO && s.laplacian))
        return layers * (line(2, s.k) + line(s.k, 2)) + s.k;
    return s.laplacian ? 16 : 2;
}

/* One face, and a pair of opposite sides of the cell. */
static double on_face(sizes s)
{
    const int sides = 2, ways = 2, layers = 1 + s.laplacian, last = s.dim - 1;
    const int directions = s.curved ? s.dim : 1;
    const double flux = s.laplacian ? 9 + sides * (3 * directions - 1) : 2;
    return to_ends(s) * dg_power(s.k, last) + flux * dg_power(s.n, last) +
           sides * ways *
               (layers * s.changes_basis * basis_change(s, last) +
                (s.laplacian && s.curved) * gradient(s, last));
}

double dg_operations_per_cell(const int *choice)
{
    const int k = choice[DG_AXIS_DEGREE] + 1;
    const sizes s = {.dim = choice[DG_AXIS_DIMENSION],
                     .k = k,
                     .n = k + choice[DG_AXIS_EXTRA_POINTS],
                     .basis = (dg_basis)choice[DG_AXIS_BASIS],
                     .changes_basis = choice[DG_AXIS_BASIS] != DG_BASIS_GAUSS || choice[DG_AXIS_EXTRA_POINTS],
                     .curved = choice[DG_AXIS_MESH] == DG_SHAPE_SHELL,
                     .laplacian = choice[DG_AXIS_OPERATOR] == DG_BENCH_LAPLACIAN,
                     .geometry = (dg_geometry_storage)choice[DG_AXIS_GEOMETRY]};
    if (choice[DG_AXIS_OPERATOR] >= DG_BENCH_MASS)
        return 2 * s.changes_basis * basis_change(s, s.dim) + 2 * dg_power(k, s.dim);
    return in_cell(s) + (choice[DG_AXIS_PART] == DG_PART_WHOLE ? s.dim * on_face(s) : 0);
}
