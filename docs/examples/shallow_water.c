/* A weak form of one's own: the nonlinear shallow-water equations for the depth h and the discharge h v,
 *
 *     dU/dt + div F(U) = 0,    U = (h, h v),    F = (h v, h v v + h^2 I / 2),
 *
 * with the Lax-Friedrichs flux, on a periodic square. A vortex in balance drifts with the mean flow.
 * The exit status is 0 if the error against that analytic solution is small. */
#include <dgsolve.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define COMPONENTS 3
#define FASTEST_WAVE 2.5 /* above |v| + sqrt(h) everywhere */

static dg_error error;

static void check(bool succeeded)
{
    if (!succeeded) {
        fprintf(stderr, "shallow_water: %s\n", error.status ? error.message : "out of memory");
        MPI_Abort(MPI_COMM_WORLD, 1);
        abort();
    }
}

/* The context is the time. The swirl s = r exp(-r^2) is held by the slope dh/dr = s^2 / r. */
static void vortex(const double x[3], double *values, void *context)
{
    const double t = *(const double *)context, a = x[0] - 0.5 * t, b = x[1] - 0.25 * t;
    const double bell = exp(-a * a - b * b), depth = 1 - bell * bell / 4;
    values[0] = depth;
    values[1] = depth * (0.5 - b * bell);
    values[2] = depth * (0.25 + a * bell);
}

static double squared_error(const double x[3], const double *values, void *context)
{
    double exact[COMPONENTS], sum = 0;
    vortex(x, exact, context);
    for (int c = 0; c < COMPONENTS; c++)
        sum += pow(values[c] - exact[c], 2);
    return sum;
}

/* F at point q, for all the cells or faces of a batch at once. */
static void flux(const dg_vec *const *u, int q, dg_vec f[COMPONENTS][2])
{
    for (int d = 0; d < 2; d++) {
        const dg_vec speed = u[1 + d][q] / u[0][q];
        for (int c = 0; c < COMPONENTS; c++)
            f[c][d] = speed * u[c][q];
        f[1 + d][d] += u[0][q] * u[0][q] / 2;
    }
}

/* (grad v, F) */
static void in_cells(const dg_cell_points *p, void *context)
{
    (void)context;
    for (int q = 0; q < p->n_points; q++) {
        dg_vec f[COMPONENTS][2];
        flux(p->value, q, f);
        for (int c = 0; c < COMPONENTS; c++)
            for (int d = 0; d < 2; d++)
                p->test_gradient[c][d][q] = f[c][d];
    }
}

/* What leaves the inside enters the outside. */
static void on_faces(const dg_face_points *p, void *context)
{
    (void)context;
    for (int q = 0; q < p->n_points; q++) {
        dg_vec inside[COMPONENTS][2], outside[COMPONENTS][2];
        flux(p->inside.value, q, inside);
        flux(p->outside.value, q, outside);
        for (int c = 0; c < COMPONENTS; c++) {
            dg_vec twice = FASTEST_WAVE * (p->inside.value[c][q] - p->outside.value[c][q]);
            for (int d = 0; d < 2; d++)
                twice += (inside[c][d] + outside[c][d]) * p->normal[d][q];
            p->inside.test[c][q] = -twice / 2;
            p->outside.test[c][q] = twice / 2;
        }
    }
}

/* Shu and Osher's third-order scheme for M dU/dt = A(U). */
static void advance(const dg_domain *domain, dg_operator *form, dg_operator *inverse_mass, int steps,
                    double dt, double *u)
{
    const double kept[] = {0, 3.0 / 4, 1.0 / 3};
    const size_t length = dg_vector_length(domain, COMPONENTS);
    double *start = dg_vector_new(domain, COMPONENTS), *rate = dg_vector_new(domain, COMPONENTS);
    check(start && rate);
    for (int stage = 0; stage < 3 * steps; stage++) {
        dg_operator_apply(form, u, rate);
        dg_operator_apply(inverse_mass, rate, rate);
        for (size_t i = 0; i < length; i++) {
            start[i] = stage % 3 ? start[i] : u[i];
            u[i] = kept[stage % 3] * start[i] + (1 - kept[stage % 3]) * (u[i] + dt * rate[i]);
        }
    }
    free(start);
    free(rate);
}

int main(int argc, char **argv)
{
    int provided, rank;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);

    const dg_domain_spec spec = {.dim = 2,
                                 .cells = {10, 10},
                                 .lower = {-5, -5},
                                 .upper = {5, 5},
                                 .periodic = {true, true},
                                 .refine_where = "x^2 + y^2 < 5",
                                 .refine_levels = 1,
                                 .degree = 5};
    const dg_weak_form equations = {.n_components = COMPONENTS,
                                    .precision = DG_PRECISION,
                                    .uses = DG_USES_CELL_TEST_GRADIENT,
                                    .cell = in_cells,
                                    .interior_face = on_faces};
    dg_operator_options options = dg_operator_defaults();
    options.quadrature_points = 9; /* more than degree + 1, against aliasing */
    dg_domain *domain = NULL;
    dg_operator *form = NULL, *inverse_mass = NULL;
    check(dg_domain_new(MPI_COMM_WORLD, &spec, &domain, &error) == DG_OK);
    check(dg_operator_weak_form(domain, &equations, &options, &form, &error) == DG_OK);
    check(dg_operator_inverse_mass(domain, COMPONENTS, &inverse_mass, &error) == DG_OK);

    double *u = dg_vector_new(domain, COMPONENTS), start = 0, end = 0.5, square = 0;
    check(u != NULL);
    check(dg_vector_interpolate(domain, COMPONENTS, vortex, &start, u, &error) == DG_OK);
    advance(domain, form, inverse_mass, 125, end / 125, u);
    check(dg_vector_integrate(domain, COMPONENTS, u, squared_error, &end, &square, &error) == DG_OK);
    if (rank == 0)
        printf("L2 error %.17g\n", sqrt(square));

    free(u);
    dg_operator_destroy(inverse_mass);
    dg_operator_destroy(form);
    dg_domain_destroy(domain);
    MPI_Finalize();
    return sqrt(square) < 1e-4 ? EXIT_SUCCESS : EXIT_FAILURE;
}
