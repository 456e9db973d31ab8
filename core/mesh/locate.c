#include "core/mesh/locate.h"

#include "core/base/memory.h"
#include "core/kernels/quadrature.h"
#include "core/mesh/atlas.h"
#include "core/mesh/point.h"
#include "core/mesh/polynomial.h"

#include <float.h>
#include <math.h>

#define FINE_DEGREE 14    /* stands for an exact shape that is no polynomial */
#define ROUNDING 1e-10    /* how far outside its cell a point may be, as a share of the cell's size */
#define CURVED_SLACK 1e-4 /* the same at a curved boundary, whose points no one can type exactly */
#define NOWHERE INT64_MAX
#define SECOND_CHOICE ((int64_t)1 << 62)

/* A cell as a polynomial, made when it is first needed. */
typedef struct {
    dg_rule nodes;
    double *points;
    int32_t cell;
} outline;

typedef struct {
    const dg_mesh *mesh;
    outline rough, solved, exact;
    int64_t *claims; /* [point]: the index of its cell here; the lowest claim of all ranks wins */
} search;

static outline outline_of_degree(const dg_mesh *mesh, int degree)
{
    const int k = 1 + (mesh->shape_degree && mesh->shape_degree < degree ? mesh->shape_degree : degree);
    return (outline){dg_rule_of(DG_LOBATTO, k), dg_allocate(dg_power(k, mesh->dim), 3 * sizeof(double)), -1};
}

static dg_polynomial shape_of(const dg_mesh *mesh, int32_t cell, outline *o)
{
    const int k = o->nodes.n;
    const ptrdiff_t n_nodes = dg_power(k, mesh->dim);
    const double *xi = o->nodes.point;
    if (o->cell != cell)
        dg_mesh_place(mesh, &mesh->cells[cell], (const int[]){k, k, k}, (const double *const[]){xi, xi, xi},
                      (double *const[]){o->points, o->points + n_nodes, o->points + 2 * n_nodes}, 1);
    o->cell = cell;
    return (dg_polynomial){mesh->dim, k, xi, o->points};
}

static bool holds(dg_polynomial shape, const double x[3], double slack, double xi[3])
{
    if (!dg_polynomial_invert(&shape, x, xi))
        return false;
    double nearest[3];
    for (int d = 0; d < 3; d++)
        xi[d] = fmin(fmax(xi[d], 0), 1);
    dg_polynomial_point(&shape, xi, nearest);
    return dg_distance(x, nearest) <= slack + 16 * DBL_EPSILON * (fabs(x[0]) + fabs(x[1]) + fabs(x[2]));
}

static void try_cell(search *s, int32_t cell, int count, const double *points, dg_location *locations)
{
    const dg_mesh *mesh = s->mesh;
    const dg_polynomial rough = shape_of(mesh, cell, &s->rough);
    double low[3], high[3];
    const double size = dg_polynomial_bounds(&rough, low, high);
    for (int i = 0; i < count; i++) {
        const double *given = points + 3 * (size_t)i,
                     x[3] = {given[0], mesh->dim > 1 ? given[1] : 0, mesh->dim == 3 ? given[2] : 0};
        bool near = s->claims[i] >= SECOND_CHOICE;
        for (int c = 0; near && c < mesh->dim; c++)
            near = x[c] >= low[c] && x[c] <= high[c];
        if (!near)
            continue;
        dg_location here = {.cell = cell};
        if (holds(shape_of(mesh, cell, &s->solved), x, ROUNDING * size, here.xi))
            s->claims[i] = mesh->cells[cell].index;
        else if (s->claims[i] == NOWHERE && mesh->shape_degree != 1 &&
                 holds(shape_of(mesh, cell, &s->exact), x, CURVED_SLACK * size, here.xi))
            s->claims[i] = SECOND_CHOICE + mesh->cells[cell].index;
        else
            continue;
        locations[i] = here;
    }
}

static void locate(search *s, int count, const double *points, dg_location *locations)
{
    const dg_mesh *mesh = s->mesh;
    for (int i = 0; i < count; i++) {
        s->claims[i] = NOWHERE;
        locations[i] = (dg_location){.cell = -1};
    }
    for (int32_t cell = 0; count && cell < mesh->n_owned; cell++)
        try_cell(s, cell, count, points, locations);
    MPI_Allreduce(MPI_IN_PLACE, s->claims, count, MPI_INT64_T, MPI_MIN, mesh->comm);
    for (int i = 0; i < count; i++) {
        locations[i].found = s->claims[i] != NOWHERE;
        if (s->claims[i] % SECOND_CHOICE != mesh->first_index + locations[i].cell)
            locations[i].cell = -1;
    }
}

dg_status dg_mesh_locate(const dg_mesh *mesh, int degree, int count, const double *points,
                         dg_location *locations, dg_error *error)
{
    search s = {.mesh = mesh,
                .rough = outline_of_degree(mesh, degree > 2 ? degree : 2),
                .solved = outline_of_degree(mesh, degree),
                .exact = outline_of_degree(mesh, degree > FINE_DEGREE ? degree : FINE_DEGREE),
                .claims = dg_allocate(count, sizeof(int64_t))};
    const bool allocated = s.rough.points && s.solved.points && s.exact.points && s.claims;
    const dg_status status = dg_agree_on_memory(mesh->comm, allocated, error);
    if (!status)
        locate(&s, count, points, locations);
    free(s.rough.points);
    free(s.solved.points);
    free(s.exact.points);
    free(s.claims);
    return status;
}
