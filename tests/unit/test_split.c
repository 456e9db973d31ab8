/* The children of curved elements, against the polynomials that the elements were made from. */
#include "core/import/shape.h"
#include "core/kernels/sizes.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static const dg_element_shape shapes[] = {{2, 1}, {2, 2}, {3, 1}, {3, 2}, {3, 3}};

/* Of total degree p, with every monomial in it. */
static double bent(int p, int c, const double xi[3])
{
    return xi[c] + 0.1 * pow(0.2 + 0.3 * c + 0.5 * xi[0] - 0.7 * xi[1] + 0.4 * xi[2], p);
}

static void grid_point(int degree, int node, int at[3])
{
    for (int d = 0; d < 3; d++, node /= degree + 1)
        at[d] = node % (degree + 1);
}

/* A node on an edge has two barycentric coordinates in one simplex or interval, and one in each other. */
static bool is_on_an_edge(dg_element_shape shape, int degree, const int at[3])
{
    int sum = 0, freedom = -1;
    for (int d = 0; d < shape.dim; d++) {
        sum += d < shape.simplex ? at[d] : 0;
        freedom += at[d] > 0 && (d < shape.simplex || at[d] < degree);
    }
    return freedom + (sum < degree) <= 1;
}

/* The nodes that the element does not have are NaN. */
static void make(dg_element *element, dg_element_shape shape, int degree, int p, bool incomplete)
{
    element->shape = shape;
    element->degree = degree;
    for (int node = 0; node < dg_power(degree + 1, shape.dim); node++) {
        int at[3];
        grid_point(degree, node, at);
        const bool inside = at[0] + (shape.simplex > 1) * at[1] + (shape.simplex > 2) * at[2] <= degree;
        const double xi[3] = {(double)at[0] / degree, (double)at[1] / degree, (double)at[2] / degree};
        for (int c = 0; c < shape.dim; c++)
            element->x[c][node] =
                inside && (!incomplete || is_on_an_edge(shape, degree, at)) ? bent(p, c, xi) : NAN;
    }
}

/* Between its nodes, a child is the polynomial at the same point of the reference element's own child. */
static void check_children(const dg_element *element, int p, int degree)
{
    static dg_element straight;
    static double points[3 * DG_MAX_SHAPE_NODES];
    const dg_element_shape shape = element->shape;
    make(&straight, shape, 1, 0, false);
    double nodes[DG_MAX_SHAPE_DEGREE + 1], corners[3 * 8], xi[3], x[3];
    for (int i = 0; i <= degree; i++)
        nodes[i] = (double)i / degree;
    for (int child = shape.simplex == 1 ? -1 : 0; child < 1 << shape.dim; child++) {
        if (child >= 0 && !dg_shape_has_corner(shape, child))
            continue;
        const double inside[3] = {0.37, 0.81, 0.13};
        dg_element_place(&straight, child, 1, corners);
        dg_polynomial_point(&(dg_polynomial){shape.dim, 2, (const double[]){0, 1}, corners}, inside, xi);
        for (int c = 0; c < shape.dim; c++)
            xi[c] -= 0.1;
        dg_element_place(element, child, degree, points);
        dg_polynomial_point(&(dg_polynomial){shape.dim, degree + 1, nodes, points}, inside, x);
        for (int c = 0; c < shape.dim; c++)
            assert_true(fabs(x[c] - bent(p, c, xi)) < 1e-12);
    }
}

static void children_have_their_parents_shape_exactly(void **state)
{
    (void)state;
    static dg_element element;
    for (size_t s = 0; s < sizeof shapes / sizeof *shapes; s++)
        for (int degree = 1; degree <= (shapes[s].dim == 2 ? DG_MAX_SHAPE_DEGREE : 5); degree++) {
            make(&element, shapes[s], degree, degree, false);
            check_children(&element, degree, degree + (degree == 2));
        }
}

static void edges_alone_give_any_quadratic_shape(void **state)
{
    (void)state;
    static dg_element element;
    for (size_t s = 0; s < sizeof shapes / sizeof *shapes; s++)
        for (int degree = 2; degree <= 5; degree++) {
            make(&element, shapes[s], degree, 2, true);
            dg_element_complete(&element);
            check_children(&element, 2, degree);
        }
}

/* The faces x = 0 of a prism and a hexahedron, and z = 0 of a prism and a tetrahedron. */
static void incomplete_neighbours_agree_on_a_face(void **state)
{
    (void)state;
    enum { DEGREE = 4, K = DEGREE + 1 };
    static dg_element solids[3];
    for (int s = 0; s < 3; s++) {
        make(&solids[s], (dg_element_shape){3, s + 1}, DEGREE, 7, true);
        dg_element_complete(&solids[s]);
    }
    for (int c = 0; c < 3; c++)
        for (int q = 0; q < K * K; q++) {
            assert_true(fabs(solids[1].x[c][(ptrdiff_t)K * q] - solids[0].x[c][(ptrdiff_t)K * q]) < 1e-14);
            assert_true(q % K + q / K > DEGREE || fabs(solids[1].x[c][q] - solids[2].x[c][q]) < 1e-14);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(children_have_their_parents_shape_exactly),
                                       cmocka_unit_test(edges_alone_give_any_quadratic_shape),
                                       cmocka_unit_test(incomplete_neighbours_agree_on_a_face)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
