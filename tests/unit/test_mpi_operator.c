/* Advection, the Laplacian, mass and inverse mass: against dense matrices, and their own identities. And the
 * solver's whole operator, with its sides and source, against the same matrices. */
#include "core/system/system.h"
#include "tests/unit/dense_operator.h"

#include <omp.h>

static dg_operator *operator_of(dg_domain *domain, dense_kind kind, const dg_operator_options *options)
{
    dg_operator *op = NULL;
    OK(kind == MASS        ? dg_operator_mass(domain, 1, &op, &error)
       : kind == ADVECTION ? dg_operator_advection(domain, test_velocity, options, &op, &error)
                           : dg_operator_laplacian(domain, test_diffusivity, options, &op, &error));
    return op;
}

/* Every operator, geometry and precision. */
static void compare_with_dense(dg_domain_spec spec, int extra_points)
{
    dg_domain *whole = domain_of(MPI_COMM_SELF, spec);
    double *u = random_global(whole, 1, 1);
    dg_domain *domains[2];
    for (spec.precision = DG_DOUBLE; spec.precision <= DG_FLOAT; spec.precision++)
        domains[spec.precision] = domain_of(MPI_COMM_WORLD, spec);
    for (dense_kind kind = ADVECTION; kind <= MASS; kind++) {
        const int n_points = spec.degree + 1 + (kind == MASS ? 0 : extra_points);
        double *wanted = dense_product(whole, kind, NULL, n_points, u);
        for (int i = 0; i < (kind == MASS ? 2 : 8); i++) {
            const dg_operator_options options = {n_points, (dg_geometry_storage)(i / 2), 1};
            double *got = applied_once(domains[i % 2], operator_of(domains[i % 2], kind, &options), u);
            const double gap = distance(global_length(whole, 1), got, wanted);
            if (!(gap < (i % 2 ? 2e-5 : 1e-12)))
                fail_msg("operator %d, basis %d, %d points, geometry %d, precision %d: off by %g", kind,
                         spec.basis, n_points, i / 2, i % 2, gap);
            free(got);
        }
        free(wanted);
    }
    free(u);
    dg_domain_destroy(whole);
    dg_domain_destroy(domains[0]);
    dg_domain_destroy(domains[1]);
}

static void refined_shells_match_dense_matrices(void **state)
{
    (void)state;
    for (dg_basis basis = DG_BASIS_GAUSS; basis <= DG_BASIS_HERMITE; basis++) {
        dg_domain_spec ring = refined(shell_spec(2, 5 - (int)basis, 1, 2), "x + 2*y > 0.7");
        dg_domain_spec ball = refined(shell_spec(3, basis == DG_BASIS_HERMITE ? 3 : 2, 1, 1),
                                      basis == DG_BASIS_GAUSS ? "x + z > 0.5" : "y < -0.5");
        ring.basis = ball.basis = basis;
        compare_with_dense(ring, 3 - (int)basis); /* 3 k / 2 points, another count, and k + 1 */
        compare_with_dense(ball, basis == DG_BASIS_LOBATTO);
    }
}

static void boxes_match_dense_matrices(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        const dg_domain_spec box = refined(box_spec(dim, 5 - dim, 2, 1, 2), "x < 0.5");
        dg_domain_spec specs[] = {box, mapped(box, "x + 0.3*y", "y - 0.2*x", "z + 0.1*x"),
                                  mapped(box, "x + 0.2*x*x", "y + 0.1*sin(3*x)", "0.7*z"),
                                  mapped(box, "x + 0.1*sin(2*y)", "y*(1 + 0.2*x)", "z*(1 + 0.1*x*y)")};
        specs[0].periodic[0] = specs[0].periodic[1] = true;
        for (int i = 0; i < 4; i++) {
            specs[i].degree -= dim == 3 && i % 2;
            specs[i].basis = (dg_basis)((i + dim) % 3);
            specs[i].quadrature = i == 2 ? DG_LOBATTO : DG_GAUSS;
            compare_with_dense(specs[i], i == 1);
        }
    }
}

static const dg_formula *parsed(dg_formula_pool *pool, const char *text)
{
    const dg_formula *formula = NULL;
    OK(dg_formula_parse(pool, text, 3, &formula, &(size_t){0}, &error));
    return formula;
}

/* The solver's du/dt, from global vector to global vector. */
static double *solver_rate(const dg_domain *domain, const dg_condition_kind *sides, dg_loop loop,
                           int n_points, const double *u)
{
    const dg_mesh *mesh = domain->mesh;
    dg_formula_pool *pool = dg_formula_pool_new();
    dg_condition conditions[6];
    for (int b = 0; b < 6; b++)
        conditions[b] = (dg_condition){sides[b], parsed(pool, test_value), parsed(pool, test_transfer)};
    dg_problem problem = {.diffusivity = parsed(pool, test_diffusivity),
                          .source = parsed(pool, test_source),
                          .conditions = conditions};
    for (int c = 0; c < 3; c++)
        problem.velocity[c] = parsed(pool, c < mesh->dim ? test_velocity[c] : "0");
    const dg_discretization d = {.degree = domain->space->degree,
                                 .quadrature = domain->quadrature,
                                 .quadrature_points = n_points,
                                 .penalty = 1,
                                 .loop = loop,
                                 .basis = domain->space->basis,
                                 .geometry = DG_GEOMETRY_COEFFICIENTS};
    dg_system *system = NULL;
    OK(dg_system_new(mesh, 1, &problem, &d, &system, &error));
    OK(dg_system_start(system, &error));
    const size_t length = global_length(domain, 1), first = mesh->first_index * system->space->n_nodes;
    double *rate = zeros(length, sizeof *rate);
    dg_field_put_cells(system->space, system->equations->u, 0, mesh->n_owned, u + first);
    dg_system_refresh(system);
    dg_system_stage(system, &(dg_stage){.dt = 1});
    dg_field_get_cells(system->space, system->equations->du, 0, mesh->n_owned, rate + first);
    MPI_Allreduce(MPI_IN_PLACE, rate, (int)length, MPI_DOUBLE, MPI_SUM, mesh->comm);
    dg_system_destroy(system);
    dg_formula_pool_destroy(pool);
    return rate;
}

/* mass du/dt = -(advection + Laplacian). In four turns, each side takes each condition. */
static void compare_solver_with_dense(dg_domain_spec spec, int extra_points)
{
    spec.basis = extra_points                  ? DG_BASIS_HERMITE
                 : spec.quadrature == DG_GAUSS ? DG_BASIS_GAUSS
                                               : DG_BASIS_LOBATTO;
    dg_domain *whole = domain_of(MPI_COMM_SELF, spec), *domain = domain_of(MPI_COMM_WORLD, spec);
    const size_t length = global_length(whole, 1);
    const int k = spec.degree + 1, n_points = k + extra_points;
    double *u = random_global(whole, 1, 2);
    for (int turn = 0; turn < 4; turn++) {
        dg_condition_kind sides[6];
        for (int b = 0; b < 6; b++)
            sides[b] = (dg_condition_kind)((b + turn) % 4);
        double *wanted = dense_product(whole, ADVECTION, sides, n_points, u),
               *rest = dense_product(whole, LAPLACIAN, sides, n_points, u);
        for (size_t i = 0; i < length; i++)
            wanted[i] = -wanted[i] - rest[i];
        for (dg_loop loop = extra_points ? DG_LOOP_FACE : DG_LOOP_FUSED; loop <= DG_LOOP_FACE; loop++) {
            double *rate = solver_rate(domain, sides, loop, n_points, u),
                   *got = dense_product(whole, MASS, NULL, k, rate);
            const double gap = distance(length, got, wanted);
            if (!(gap < 1e-12))
                fail_msg("%dD, degree %d, turn %d, loop %d: off by %g", spec.dim, spec.degree, turn, loop,
                         gap);
            free(rate);
            free(got);
        }
        free(wanted);
        free(rest);
    }
    free(u);
    dg_domain_destroy(whole);
    dg_domain_destroy(domain);
}

static void the_solver_matches_dense_matrices_with_every_condition(void **state)
{
    (void)state;
    for (int dim = 2; dim <= 3; dim++) {
        const dg_domain_spec box = refined(box_spec(dim, 7 - 2 * dim, 2, 1, 1), "x < 0.5");
        dg_domain_spec bent = mapped(box, "x + 0.1*sin(2*y)", "y*(1 + 0.2*x)", "z*(1 + 0.1*x*y)");
        bent.degree = 2;
        compare_solver_with_dense(box, 0);
        compare_solver_with_dense(bent, 0);
        compare_solver_with_dense(shell_spec(dim, 2, 1, 1), 0);
        if (dim == 3)
            continue;
        compare_solver_with_dense(bent, 2);
        bent.quadrature = DG_LOBATTO;
        compare_solver_with_dense(bent, 0);
    }
}

static void regular_meshes_store_less(void **state)
{
    (void)state;
    const dg_domain_spec box = box_spec(3, 3, 2, 2, 2);
    const dg_domain_spec specs[] = {mapped(box, "x + 0.3*y", "y", "z + x"),
                                    mapped(box, "x + 0.3*y*y", "y", "2*z"),
                                    mapped(box, "x + 0.3*z*z", "y", "z")};
    const int points[] = {1, 16, 64};
    for (int i = 0; i < 3; i++) {
        dg_domain *domain = domain_of(MPI_COMM_WORLD, specs[i]);
        dg_operator *op = NULL;
        OK(dg_operator_transport(domain, NULL, "1", NULL, (dg_form_variant){.cells_only = true}, &op,
                                 &error));
        assert_int_equal(op->bytes_geometry, domain->space->n_batches * points[i] * 10 * DG_SIMD_BYTES);
        dg_operator_destroy(op);
        dg_domain_destroy(domain);
    }
}

static void laplacian_is_symmetric_and_positive(void **state)
{
    (void)state;
    dg_domain_spec spec = refined(shell_spec(3, 1, 1, 1), "x > 0.5");
    spec.basis = DG_BASIS_HERMITE;
    dg_domain *domain = domain_of(MPI_COMM_WORLD, spec);
    dg_operator *op = operator_of(domain, LAPLACIAN, NULL);
    const size_t n = global_length(domain, 1);
    double *matrix = zeros(n * n, sizeof *matrix);
    for (size_t j = 0; j < n; j++) {
        matrix[j * n + j] = 1;
        void *u = scattered(domain, 1, matrix + j * n);
        dg_operator_apply(op, u, u);
        double *column = gathered(domain, 1, u);
        memcpy(matrix + j * n, column, n * sizeof *column);
        free(column);
        free(u);
    }
    for (size_t i = 0; i < n * n; i++)
        assert_true(fabs(matrix[i] - matrix[i % n * n + i / n]) < 1e-13);
    for (size_t pivot = 0; pivot < n; pivot++) { /* elimination meets only positive pivots */
        assert_true(matrix[pivot * n + pivot] > 1e-3);
        for (size_t i = pivot + 1; i < n; i++)
            for (size_t j = pivot + 1; j < n; j++)
                matrix[i * n + j] -=
                    matrix[i * n + pivot] * matrix[pivot * n + j] / matrix[pivot * n + pivot];
    }
    free(matrix);
    dg_operator_destroy(op);
    dg_domain_destroy(domain);
}

static void inverse_mass_undoes_mass(void **state)
{
    (void)state;
    for (int i = 0; i < 12; i++) {
        dg_domain_spec spec = shell_spec(2 + i % 2, i % 2 ? 4 : 2 * i + 3, 1, 2);
        spec.basis = (dg_basis)(i % 3);
        spec.quadrature = (dg_quadrature)(i / 6);
        dg_domain *domain = domain_of(MPI_COMM_WORLD, spec);
        dg_operator *mass = NULL, *inverse = NULL;
        OK(dg_operator_mass(domain, 2, &mass, &error));
        OK(dg_operator_inverse_mass(domain, 2, &inverse, &error));
        double *u = random_global(domain, 2, i), *weighted = applied_once(domain, mass, u);
        double *back = applied_once(domain, inverse, weighted);
        assert_true(distance(global_length(domain, 2), back, u) < 1e-11);
        free(u);
        free(weighted);
        free(back);
        dg_domain_destroy(domain);
    }
}

/* x (1 - x) y (1 - y), times z (1 - z) in 3D; and minus its Laplacian. */
static void bubble(const double x[3], double *values, void *context)
{
    const int *choice = context;
    const double a = x[0] * (1 - x[0]), b = x[1] * (1 - x[1]), c = choice[0] == 3 ? x[2] * (1 - x[2]) : 1;
    *values = choice[1] ? 2 * (b * c + a * c + (choice[0] == 3) * a * b) : a * b * c;
}

static void every_degree_is_exact_for_a_polynomial(void **state)
{
    (void)state;
    for (int i = 0; i < DG_MAX_DEGREE - 1 + 12; i++) {
        const int dim = i < DG_MAX_DEGREE - 1 ? 2 : 3, degree = 2 + i % (DG_MAX_DEGREE - 1);
        dg_domain_spec spec = refined(box_spec(dim, degree, 2, 1, 1), "x < 0.5");
        spec.basis = (dg_basis)(i % 3);
        dg_domain *domain = domain_of(MPI_COMM_WORLD, spec);
        double *sides[2];
        for (int side = 0; side < 2; side++) {
            dg_operator_options options = dg_operator_defaults();
            options.quadrature_points = dim == 3 ? 0 : (int[]){0, degree + 2, 3 * (degree + 1) / 2, 0}[i % 4];
            dg_operator *op = NULL;
            OK(side ? dg_operator_mass(domain, 1, &op, &error)
                    : dg_operator_laplacian(domain, "1", &options, &op, &error));
            void *u = dg_vector_new(domain, 1);
            OK(dg_vector_interpolate(domain, 1, bubble, (int[]){dim, side}, u, &error));
            dg_operator_apply(op, u, u);
            sides[side] = gathered(domain, 1, u);
            dg_operator_destroy(op);
            free(u);
        }
        assert_true(distance(global_length(domain, 1), sides[0], sides[1]) < 1e-9);
        free(sides[0]);
        free(sides[1]);
        dg_domain_destroy(domain);
    }
}

static double *laplacian_on(MPI_Comm comm, int threads, dg_domain_spec spec, bool whole_cells, size_t *length)
{
    const int before = omp_get_max_threads();
    omp_set_num_threads(threads);
    dg_domain *domain = domain_of(comm, spec);
    dg_operator *op = NULL;
    OK(dg_operator_transport(domain, NULL, test_diffusivity, NULL,
                             (dg_form_variant){.whole_cells = whole_cells}, &op, &error));
    double *u = random_global(domain, 1, 7), *y = applied_once(domain, op, u);
    *length = global_length(domain, 1);
    free(u);
    dg_domain_destroy(domain);
    omp_set_num_threads(before);
    return y;
}

static void bits_do_not_depend_on_ranks_or_threads(void **state)
{
    (void)state;
    dg_domain_spec specs[] = {refined(shell_spec(3, 2, 4, 3), "x*y + z > 0.2"), box_spec(3, 1, 12, 10, 13),
                              refined(box_spec(2, 3, 31, 17, 1), "sin(9*x*y) > 0"), box_spec(2, 2, 1, 2, 1)};
    for (int i = 0; i < 8; i++) {
        dg_domain_spec spec = specs[i / 2];
        spec.precision = (dg_precision)(i % 2);
        spec.basis = (dg_basis)(i % 3);
        spec.periodic[0] = spec.periodic[1] = spec.shape == DG_SHAPE_BOX;
        size_t length = 0;
        double *alone = laplacian_on(MPI_COMM_SELF, 1, spec, false, &length);
        for (int threads = 1; threads <= 3; threads++) {
            double *shared = laplacian_on(MPI_COMM_WORLD, threads, spec, threads == 2, &length);
            assert_memory_equal(alone, shared, length * sizeof *alone);
            free(shared);
        }
        free(alone);
    }
}

int main(void)
{
    start_mpi();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(refined_shells_match_dense_matrices),
        cmocka_unit_test(boxes_match_dense_matrices),
        cmocka_unit_test(the_solver_matches_dense_matrices_with_every_condition),
        cmocka_unit_test(regular_meshes_store_less),
        cmocka_unit_test(laplacian_is_symmetric_and_positive),
        cmocka_unit_test(inverse_mass_undoes_mass),
        cmocka_unit_test(every_degree_is_exact_for_a_polynomial),
        cmocka_unit_test(bits_do_not_depend_on_ranks_or_threads),
    };
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    MPI_Finalize();
    return failed;
}
