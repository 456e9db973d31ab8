/* Matrix-free discontinuous Galerkin operators, y = A u, over SIMD lanes, OpenMP threads and MPI ranks.
 *
 * Start MPI with at least MPI_THREAD_FUNNELED, and call these functions from the thread that did so. Those
 * that take a dg_error are collective, as are the others that say so; all ranks then get the same status.
 * Results are the same to the bit on any number of ranks and threads. */
#ifndef DGSOLVE_H
#define DGSOLVE_H

#include "dgsolve_config.h"
#include "dgsolve_types.h"

#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Define DG_SINGLE before this header in a file that works in float. */
#ifdef DG_SINGLE
typedef float dg_real;
#define DG_PRECISION DG_FLOAT
#else
typedef double dg_real;
#define DG_PRECISION DG_DOUBLE
#endif

/* One number for each cell or face of a batch. The arithmetic operators work on it, and v[lane] does. */
typedef dg_real dg_vec __attribute__((vector_size(DG_VEC_BYTES)));
#define DG_VEC_LANES ((int)(sizeof(dg_vec) / sizeof(dg_real)))

/* ---- A domain: a mesh, and the polynomials on it ---- */

typedef struct dg_domain dg_domain;

typedef enum { DG_SHAPE_BOX, DG_SHAPE_SHELL } dg_domain_shape;

/* Members that are left zero take the first of their choices. Formulas are those of case files. */
typedef struct {
    dg_domain_shape shape;
    int dim;                   /* 2 or 3 */
    int64_t cells[3];          /* box: a direction. shell: along a patch's edge, radial */
    double lower[3], upper[3]; /* box */
    bool periodic[3];          /* box */
    const char *map[3];        /* box: formulas that bend it, or NULL */
    double radii[2];           /* shell */
    const char *refine_where;  /* a formula, or NULL: cells at whose centre it is positive are split, */
    int refine_levels;         /* this many times */
    int degree;                /* 1 to 25 */
    dg_basis basis;
    dg_quadrature quadrature;
    dg_precision precision;
} dg_domain_spec;

/* A domain must outlive its operators. */
dg_status dg_domain_new(MPI_Comm comm, const dg_domain_spec *spec, dg_domain **domain, dg_error *error);
void dg_domain_destroy(dg_domain *domain); /* collective */

int64_t dg_domain_cells(const dg_domain *domain);       /* of all ranks */
int64_t dg_domain_local_cells(const dg_domain *domain); /* of this one */

/* The number of the boundary "xmin", ..., "zmax", "inner" or "outer"; -1 if there is none. */
int dg_domain_boundary(const dg_domain *domain, const char *name);

/* ---- Vectors: this rank's coefficients, as a plain array in the domain's precision ---- */

/* How many numbers a vector has here. A few are padding, which loops may treat like the rest. */
size_t dg_vector_length(const dg_domain *domain, int n_components);

/* Zeros, aligned for SIMD, to be released with free(). NULL if memory runs out. */
void *dg_vector_new(const dg_domain *domain, int n_components);

/* Collective. The sum of the products of the coefficients, without the padding. */
double dg_vector_dot(const dg_domain *domain, int n_components, const void *a, const void *b);

/* These are called by several threads at once. x[2] is 0 in 2D. */
typedef void dg_function(const double x[3], double *values, void *context);
typedef double dg_density(const double x[3], const double *values, void *context);

/* Sets the vector to the polynomial that equals the function at the quadrature points. */
dg_status dg_vector_interpolate(const dg_domain *domain, int n_components, dg_function *function,
                                void *context, void *vector, dg_error *error);

/* The integral of a density of the solution, such as its squared error, on degree + 3 Gauss points. */
dg_status dg_vector_integrate(const dg_domain *domain, int n_components, const void *vector,
                              dg_density *density, void *context, double *integral, dg_error *error);

/* For output: x[local cell][point][3] and values[local cell][point][component], at each cell's
 * (degree + 1)^dim Gauss-Lobatto points, with the first direction fastest. */
dg_status dg_vector_sample(const dg_domain *domain, int n_components, const void *vector, double *x,
                           double *values, dg_error *error);

/* ---- Weak forms: the work at quadrature points ---- */

/* The cell integral is the sum over components c of (v_c, test[c]) + (grad v_c, test_gradient[c]).
 * Arrays are [component][point] and [component][coordinate][point]; outputs start as zero. */
typedef struct {
    int dim, n_points;
    const dg_vec *x[3];
    const dg_vec *const *value;
    const dg_vec *const (*gradient)[3];
    dg_vec *const *test;
    dg_vec *const (*test_gradient)[3];
} dg_cell_points;

/* A side's integral is the sum of <v_c, test[c]>, and of <dv_c/dn, test_slope[c]> or
 * <grad v_c, test_gradient[c]>. Both sides use the same normal n. */
typedef struct {
    const dg_vec *const *value, *const *slope;
    const dg_vec *const (*gradient)[3];
    dg_vec *const *test, *const *test_slope;
    dg_vec *const (*test_gradient)[3];
} dg_face_side;

typedef struct {
    int dim, n_points;
    int boundary; /* its number, or -1 on an interior face */
    const dg_vec *x[3];
    const dg_vec *normal[3];      /* of length 1, from the inside to the outside */
    const dg_vec *penalty;        /* one entry: penalty (degree + 1)^2 area / the smaller cell's volume */
    dg_face_side inside, outside; /* a boundary has no outside */
} dg_face_points;

/* The arrays that a form uses. Values, and `test` on faces, are always there; unused ones are NULL. */
enum {
    DG_USES_X = 1,
    DG_USES_CELL_GRADIENT = 2,
    DG_USES_CELL_TEST = 4,
    DG_USES_CELL_TEST_GRADIENT = 8,
    DG_USES_FACE_SLOPES = 16,   /* slope and test_slope */
    DG_USES_FACE_GRADIENTS = 32 /* gradient and test_gradient, in their place */
};

/* Each function is called once a batch, by several threads at once. One that is NULL adds nothing. */
typedef struct {
    int n_components;       /* 1 to 32 */
    dg_precision precision; /* DG_PRECISION, in the file of the functions */
    unsigned uses;
    void (*cell)(const dg_cell_points *points, void *context);
    void (*interior_face)(const dg_face_points *points, void *context);
    void (*boundary_face)(const dg_face_points *points, void *context);
    void *context;
} dg_weak_form;

/* ---- Operators ---- */

typedef struct dg_operator dg_operator;

typedef struct {
    int quadrature_points; /* a direction, up to 40; 0 for degree + 1 */
    dg_geometry_storage geometry;
    double penalty;
} dg_operator_options;

/* degree + 1 points, stored Jacobians and a penalty of 1: what options of NULL stand for. */
dg_operator_options dg_operator_defaults(void);

/* div(velocity u) with upwind fluxes and 0 flowing in. There is a formula in x, y, z for each direction. */
dg_status dg_operator_advection(dg_domain *domain, const char *const *velocity,
                                const dg_operator_options *options, dg_operator **op, dg_error *error);

/* -div(diffusivity grad u) by symmetric interior penalties, with u = 0 on the boundary. */
dg_status dg_operator_laplacian(dg_domain *domain, const char *diffusivity,
                                const dg_operator_options *options, dg_operator **op, dg_error *error);

/* Both use degree + 1 points, so that each is the other's inverse. */
dg_status dg_operator_mass(dg_domain *domain, int n_components, dg_operator **op, dg_error *error);
dg_status dg_operator_inverse_mass(dg_domain *domain, int n_components, dg_operator **op, dg_error *error);

/* The form is copied; its context is not. */
dg_status dg_operator_weak_form(dg_domain *domain, const dg_weak_form *form,
                                const dg_operator_options *options, dg_operator **op, dg_error *error);

/* Collective. y = A u, for vectors from dg_vector_new. y may be u. */
void dg_operator_apply(dg_operator *op, const void *u, void *y);
void dg_operator_destroy(dg_operator *op);

/* ---- Steady problems, solved by multigrid ---- */

/* One of `dirichlet`, `neumann` and `flux`, or `transfer` with `ambient`: formulas, as in a case file. */
typedef struct {
    const char *name; /* of a boundary, or NULL for all */
    const char *dirichlet, *neumann, *flux, *transfer, *ambient;
} dg_side_spec;

/* decay u + div(velocity u) - div(diffusivity grad u) = source + f. A formula that is NULL is 0. */
typedef struct {
    const char *velocity[3], *diffusivity, *source;
    double decay;
    int n_sides;
    const dg_side_spec *sides; /* a later one overrides an earlier one; where there is none, u = 0 */
} dg_steady_spec;

typedef struct dg_steady dg_steady;

/* The domain must outlive the problem. */
dg_status dg_steady_new(dg_domain *domain, const dg_steady_spec *spec, dg_steady **steady, dg_error *error);
void dg_steady_destroy(dg_steady *steady); /* collective */

/* Improves u until the residual is `tolerance` times that of u = 0, or rounding; else it fails. f is a
 * function's coefficients, as dg_vector_interpolate gives them, or NULL. The first solve builds the levels,
 * and later ones reuse them. Where nothing can leave, u keeps its integral. `iterations` may be NULL. On
 * large meshes, results on other ranks agree to the tolerance only. */
dg_status dg_steady_solve(dg_steady *steady, const void *f, void *u, double tolerance, int *iterations,
                          dg_error *error);

#ifdef __cplusplus
}
#endif

#endif
