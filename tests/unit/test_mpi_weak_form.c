/* Users' weak forms, the functions on vectors, and what the installed interface refuses. */
#include "tests/unit/operator_support.h"

/* -div((1 + x y) grad u), for each component alike. On faces it takes slopes or whole gradients. */
static void diffusion_cell(const dg_cell_points *p, void *context)
{
    for (int c = 0; c < *(const int *)context; c++)
        for (int d = 0; d < p->dim; d++)
            for (int q = 0; q < p->n_points; q++)
                p->test_gradient[c][d][q] = (1 + p->x[0][q] * p->x[1][q]) * p->gradient[c][d][q];
}

static void add_slope(const dg_face_points *p, const dg_face_side *side, int c, int q, dg_vec *sum)
{
    if (side->slope)
        *sum += side->slope[c][q];
    for (int d = 0; side->gradient && d < p->dim; d++)
        *sum += p->normal[d][q] * side->gradient[c][d][q];
}

static void diffusion_face(const dg_face_points *p, void *context)
{
    const int n_sides = p->boundary < 0 ? 2 : 1;
    const dg_face_side *sides[2] = {&p->inside, n_sides == 2 ? &p->outside : &p->inside};
    for (int i = 0; i < *(const int *)context * p->n_points; i++) {
        const int c = i / p->n_points, q = i % p->n_points;
        const dg_vec nu = 1 + p->x[0][q] * p->x[1][q];
        const dg_vec jump = sides[0]->value[c][q] + (n_sides == 2 ? -1.0 : 1.0) * sides[1]->value[c][q];
        dg_vec slopes = {0};
        add_slope(p, sides[0], c, q, &slopes);
        add_slope(p, sides[1], c, q, &slopes);
        for (int s = 0; s < n_sides; s++) {
            sides[s]->test[c][q] = (s ? -nu : nu) * (*p->penalty * jump - slopes / 2);
            if (sides[s]->test_slope)
                sides[s]->test_slope[c][q] = -nu * jump / 2;
            for (int d = 0; sides[s]->test_gradient && d < p->dim; d++)
                sides[s]->test_gradient[c][d][q] = -nu * jump / 2 * p->normal[d][q];
        }
    }
}

static void a_form_repeats_the_built_in_laplacian(void **state)
{
    (void)state;
    for (int i = 0; i < 12; i++) {
        const int dim = 2 + i / 6, n_components = 1 + i % 3;
        dg_domain_spec spec =
            refined(i % 4 == 3 ? box_spec(dim, 3, 2, 3, 1) : shell_spec(dim, 3, 1, 2), "x > 0.6");
        spec.basis = (dg_basis)(i / 2 % 3);
        dg_domain *domain = domain_of(MPI_COMM_WORLD, spec);
        const dg_operator_options options = {4 + i % 5 / 2, (dg_geometry_storage)(i % 3), 1.5};
        const dg_weak_form form = {n_components,
                                   DG_PRECISION,
                                   DG_USES_X | DG_USES_CELL_GRADIENT | DG_USES_CELL_TEST_GRADIENT |
                                       (i % 2 ? DG_USES_FACE_SLOPES : DG_USES_FACE_GRADIENTS),
                                   diffusion_cell,
                                   diffusion_face,
                                   diffusion_face,
                                   (int[]){n_components}};
        dg_operator *op = NULL;
        OK(dg_operator_weak_form(domain, &form, &options, &op, &error));
        double *u = random_global(domain, n_components, i), *y = applied_once(domain, op, u);

        const size_t length = global_length(domain, 1), n = domain->space->n_nodes;
        for (size_t j = 0; j < length; j++) { /* keep the last component */
            u[j] = u[(j / n * n_components + n_components - 1) * n + j % n];
            y[j] = y[(j / n * n_components + n_components - 1) * n + j % n];
        }
        OK(dg_operator_laplacian(domain, "1 + x*y", &options, &op, &error));
        double *wanted = applied_once(domain, op, u);
        assert_true(distance(length, y, wanted) < 1e-13);
        free(u);
        free(y);
        free(wanted);
        dg_domain_destroy(domain);
    }
}

static void product_cell(const dg_cell_points *p, void *context)
{
    (void)context;
    for (int q = 0; q < p->n_points; q++)
        p->test[1][q] = p->value[0][q] * p->value[1][q] * p->gradient[0][1][q];
}

static void square_on_top(const dg_face_points *p, void *context)
{
    for (int q = 0; p->boundary == *(const int *)context && q < p->n_points; q++)
        p->inside.test[0][q] = p->inside.value[1][q] * p->inside.value[1][q] * p->normal[1][q];
}

static void two_fields(const double x[3], double *values, void *context)
{
    (void)context;
    values[0] = x[1] * x[1];
    values[1] = x[0] * x[0] * x[1];
}

/* With u = (y^2, x^2 y), (u, A u) is the integral of 2 x^4 y^5 over the square and of x^4 along its top.
 * Three points cannot integrate that with the Gauss-Lobatto rule; four can. */
static void a_nonlinear_form_is_integrated_exactly(void **state)
{
    (void)state;
    dg_domain_spec spec = box_spec(2, 2, 3, 2, 1);
    spec.quadrature = DG_LOBATTO;
    dg_domain *domain = domain_of(MPI_COMM_WORLD, spec);
    assert_int_equal(dg_domain_boundary(domain, "zmax"), -1);
    const dg_weak_form form = {2,    DG_PRECISION,  DG_USES_CELL_GRADIENT | DG_USES_CELL_TEST,  product_cell,
                               NULL, square_on_top, (int[]){dg_domain_boundary(domain, "ymax")}};
    void *u = dg_vector_new(domain, 2), *y = dg_vector_new(domain, 2);
    OK(dg_vector_interpolate(domain, 2, two_fields, NULL, u, &error));
    for (int n_points = 3; n_points <= 4; n_points++) {
        dg_operator *op = NULL;
        OK(dg_operator_weak_form(domain, &form, &(dg_operator_options){n_points, DG_GEOMETRY_JACOBIANS, 1},
                                 &op, &error));
        dg_operator_apply(op, u, y);
        assert_true((fabs(dg_vector_dot(domain, 2, u, y) - (1.0 / 15 + 1.0 / 5)) < 1e-14) == (n_points == 4));
        dg_operator_destroy(op);
    }
    free(u);
    free(y);
    dg_domain_destroy(domain);
}

static double product_of_fields(const double x[3], const double *values, void *context)
{
    (void)context;
    return values[0] * values[1] * x[2];
}

static void vectors_hold_polynomials_exactly(void **state)
{
    (void)state;
    for (int i = 0; i < 6; i++) {
        dg_domain_spec spec = refined(box_spec(3, 3, 3, 1, 1), "x < 0.3");
        spec.basis = (dg_basis)(i % 3);
        spec.precision = (dg_precision)(i / 3);
        const double tolerance = i / 3 ? 1e-6 : 1e-14;
        dg_domain *domain = domain_of(MPI_COMM_WORLD, spec);
        assert_int_equal(dg_domain_cells(domain), 10);
        void *u = dg_vector_new(domain, 2);
        double integral = 0;
        OK(dg_vector_interpolate(domain, 2, two_fields, NULL, u, &error));
        OK(dg_vector_integrate(domain, 2, u, product_of_fields, NULL, &integral, &error));
        assert_true(fabs(integral - 1.0 / 24) < tolerance);

        const size_t n_points = 64 * dg_domain_local_cells(domain);
        double *x = zeros(3 * n_points, sizeof *x), *values = zeros(2 * n_points, sizeof *values), wanted[2];
        OK(dg_vector_sample(domain, 2, u, x, values, &error));
        for (size_t q = 0; q < n_points; q++) {
            two_fields(x + 3 * q, wanted, NULL);
            assert_true(fabs(values[2 * q] - wanted[0]) + fabs(values[2 * q + 1] - wanted[1]) < tolerance);
            assert_true(q % 4 == 0 || x[3 * q] > x[3 * q - 3]);
        }
        double *global = gathered(domain, 2, u), square = 0;
        for (size_t j = 0; j < global_length(domain, 2); j++)
            square += global[j] * global[j];
        assert_true(fabs(dg_vector_dot(domain, 2, u, u) - square) < 1e-13 * square);
        free(global);
        free(x);
        free(values);
        free(u);
        dg_domain_destroy(domain);
    }
}

static void assert_refused(dg_status status, const char *words)
{
    assert_int_equal(status, DG_BAD_INPUT);
    if (!strstr(error.message, words))
        fail_msg("no '%s' in: %s", words, error.message);
}

static void assert_domain_refused(dg_domain_spec spec, const char *words)
{
    dg_domain *domain = NULL;
    assert_refused(dg_domain_new(MPI_COMM_WORLD, &spec, &domain, &error), words);
    assert_null(domain);
}

static void bad_domains_are_refused(void **state)
{
    (void)state;
    const dg_domain_spec box = box_spec(2, 2, 2, 2, 0);
    assert_domain_refused((dg_domain_spec){0}, "dimension is 0");
    assert_domain_refused(box_spec(2, 26, 2, 2, 0), "degree is 26");
    assert_domain_refused(box_spec(3, 2, 2, 2, 0), "cell");
    assert_domain_refused((dg_domain_spec){.dim = 2, .degree = 1, .cells = {1, 1}}, "upper");
    assert_domain_refused(mapped(box, "x", NULL, NULL), "NULL");
    assert_domain_refused(mapped(box, "x +", "y", NULL), "at byte 3");
    assert_domain_refused(mapped(box, "x*t", "y", NULL), "depends on t");
    assert_domain_refused(mapped(box, "-x", "y", NULL), "folded");
    assert_domain_refused(mapped(shell_spec(2, 2, 1, 1), "x", "y", NULL), "no map");
    assert_domain_refused(refined(box, NULL), "give both");
}

static void bad_operators_are_refused(void **state)
{
    (void)state;
    dg_domain *domain = domain_of(MPI_COMM_WORLD, box_spec(2, 2, 2, 2, 0));
    dg_operator *op = NULL;
    assert_refused(dg_operator_laplacian(domain, "z", NULL, &op, &error), "at byte 0");
    assert_refused(dg_operator_advection(domain, NULL, NULL, &op, &error), "NULL");
    assert_refused(dg_operator_laplacian(domain, "1", &(dg_operator_options){0}, &op, &error), "penalty");
    assert_refused(dg_operator_laplacian(domain, "1", &(dg_operator_options){2, .penalty = 1}, &op, &error),
                   "3 to 40");
    assert_refused(dg_operator_mass(domain, 33, &op, &error), "1 to 32");
    const struct {
        dg_weak_form form;
        dg_geometry_storage geometry;
        const char *words;
    } forms[] = {{{.n_components = 0}, .words = "1 to 32"},
                 {{1, .precision = DG_FLOAT}, .words = "differ in precision"},
                 {{.n_components = 1}, DG_GEOMETRY_COEFFICIENTS, "cannot be merged"},
                 {{1, .uses = DG_USES_FACE_SLOPES | DG_USES_FACE_GRADIENTS}, .words = "one of the two"},
                 {{1, .cell = product_cell}, .words = "no output"}};
    for (size_t i = 0; i < sizeof forms / sizeof *forms; i++)
        assert_refused(dg_operator_weak_form(domain, &forms[i].form,
                                             &(dg_operator_options){0, forms[i].geometry, 1}, &op, &error),
                       forms[i].words);
    assert_null(op);
    dg_domain_destroy(domain);
}

int main(void)
{
    start_mpi();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_form_repeats_the_built_in_laplacian),
        cmocka_unit_test(a_nonlinear_form_is_integrated_exactly),
        cmocka_unit_test(vectors_hold_polynomials_exactly),
        cmocka_unit_test(bad_domains_are_refused),
        cmocka_unit_test(bad_operators_are_refused),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
