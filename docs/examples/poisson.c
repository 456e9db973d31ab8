/* Solves -div(grad u) = f in a spherical shell by conjugate gradients, with u = 0 on both spheres.
 * The exit status is 0 if the error against the analytic solution is small. */
#include <dgsolve.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846

static dg_error error;

static void check(bool succeeded)
{
    if (!succeeded) {
        fprintf(stderr, "poisson: %s\n", error.status ? error.message : "out of memory");
        MPI_Abort(MPI_COMM_WORLD, 1);
        abort();
    }
}

/* u = sin(pi r) / r, between r = 1 and r = 2, has f = pi^2 u. */
static double solution(const double x[3])
{
    const double r = sqrt(x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
    return sin(PI * r) / r;
}

static void source(const double x[3], double *values, void *context)
{
    (void)context;
    values[0] = PI * PI * solution(x);
}

static double squared_error(const double x[3], const double *values, void *context)
{
    (void)context;
    return pow(values[0] - solution(x), 2);
}

/* Starts from u = 0, so that the right-hand side is the first residual r. Returns the iterations. */
static int conjugate_gradients(const dg_domain *domain, dg_operator *matrix, double *r, double *u)
{
    const size_t length = dg_vector_length(domain, 1);
    double *p = dg_vector_new(domain, 1), *q = dg_vector_new(domain, 1);
    check(p && q);
    double square = dg_vector_dot(domain, 1, r, r), beta = 0;
    const double enough = 1e-18 * square;
    int iterations = 0;
    for (; square > enough && iterations < 5000; iterations++) {
        for (size_t i = 0; i < length; i++)
            p[i] = r[i] + beta * p[i];
        dg_operator_apply(matrix, p, q);
        const double alpha = square / dg_vector_dot(domain, 1, p, q), before = square;
        for (size_t i = 0; i < length; i++) {
            u[i] += alpha * p[i];
            r[i] -= alpha * q[i];
        }
        square = dg_vector_dot(domain, 1, r, r);
        beta = square / before;
    }
    free(p);
    free(q);
    return iterations;
}

int main(int argc, char **argv)
{
    int provided, rank;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    const dg_domain_spec spec = {
        .shape = DG_SHAPE_SHELL, .dim = 3, .cells = {2, 2}, .radii = {1, 2}, .degree = 5};
    dg_domain *domain = NULL;
    dg_operator *laplacian = NULL, *mass = NULL;
    check(dg_domain_new(MPI_COMM_WORLD, &spec, &domain, &error) == DG_OK);
    check(dg_operator_laplacian(domain, "1", NULL, &laplacian, &error) == DG_OK);
    check(dg_operator_mass(domain, 1, &mass, &error) == DG_OK);

    double *b = dg_vector_new(domain, 1), *u = dg_vector_new(domain, 1), square = 0;
    check(b && u);
    check(dg_vector_interpolate(domain, 1, source, NULL, b, &error) == DG_OK);
    dg_operator_apply(mass, b, b);
    const int iterations = conjugate_gradients(domain, laplacian, b, u);
    check(dg_vector_integrate(domain, 1, u, squared_error, NULL, &square, &error) == DG_OK);
    if (rank == 0)
        printf("%d iterations, L2 error %.17g\n", iterations, sqrt(square));

    free(b);
    free(u);
    dg_operator_destroy(mass);
    dg_operator_destroy(laplacian);
    dg_domain_destroy(domain);
    MPI_Finalize();
    return sqrt(square) < 1e-4 ? EXIT_SUCCESS : EXIT_FAILURE;
}
