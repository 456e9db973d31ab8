/* Solves -div(grad u) = f in a spherical shell by multigrid, with u = 0 on both spheres.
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

int main(int argc, char **argv)
{
    int provided, rank;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    const dg_domain_spec spec = {
        .shape = DG_SHAPE_SHELL, .dim = 3, .cells = {2, 2}, .radii = {1, 2}, .degree = 5};
    dg_domain *domain = NULL;
    dg_steady *poisson = NULL;
    check(dg_domain_new(MPI_COMM_WORLD, &spec, &domain, &error) == DG_OK);
    check(dg_steady_new(domain, &(dg_steady_spec){.diffusivity = "1"}, &poisson, &error) == DG_OK);

    double *f = dg_vector_new(domain, 1), *u = dg_vector_new(domain, 1), square = 0;
    int iterations = 0;
    check(f && u);
    check(dg_vector_interpolate(domain, 1, source, NULL, f, &error) == DG_OK);
    check(dg_steady_solve(poisson, f, u, 1e-9, &iterations, &error) == DG_OK);
    check(dg_vector_integrate(domain, 1, u, squared_error, NULL, &square, &error) == DG_OK);
    if (rank == 0)
        printf("%d iterations, L2 error %.17g\n", iterations, sqrt(square));

    free(f);
    free(u);
    dg_steady_destroy(poisson);
    dg_domain_destroy(domain);
    MPI_Finalize();
    return sqrt(square) < 1e-4 ? EXIT_SUCCESS : EXIT_FAILURE;
}
