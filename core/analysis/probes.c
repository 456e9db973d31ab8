#include "core/analysis/probes.h"

#include "core/base/memory.h"
#include "core/mesh/locate.h"
#include "core/mesh/point.h"
#include "core/system/point_sources.h"

#include <stdio.h>

struct dg_probes {
    const dg_system *system;
    int count;
    dg_location *locations;
    double (*weights)[3][DG_MAX_DEGREE + 1]; /* [probe][direction]: the basis at its reference point */
    double *state;                           /* of two batches */
    dg_point_sources wells;                  /* if a probe is at one */
    int *well_at;                            /* [probe], or -1 */
};

static void weigh(dg_probes *probes, int i)
{
    const dg_space *space = probes->system->space;
    dg_shape shape;
    dg_basis_shape(space->basis, space->degree, space->dim, probes->locations[i].xi, &shape);
    for (int d = 0; d < space->dim; d++)
        for (int j = 0; j < space->k; j++)
            probes->weights[i][d][j] = shape.value[d * space->k + j];
}

static dg_status refuse_outside(int dim, const char *name, const double *point, dg_error *error)
{
    char subject[sizeof error->subject];
    snprintf(subject, sizeof subject, "output.probes.%s", name);
    return dg_refuse(error, subject,
                     "the probe \"%s\" at %s lies outside the mesh; move it inside, or onto the boundary",
                     name, dg_describe_point(dim, point).text);
}

static dg_status place_probes(dg_probes *probes, const char *const *names, const double *points,
                              dg_error *error)
{
    const dg_space *space = probes->system->space;
    if (dg_mesh_locate(space->mesh, space->geometry_degree, probes->count, points, probes->locations, error))
        return error->status;
    for (int i = 0; i < probes->count; i++) {
        if (!probes->locations[i].found)
            return refuse_outside(space->dim, names[i], points + 3 * (size_t)i, error);
        if (probes->locations[i].cell >= 0)
            weigh(probes, i);
    }
    return DG_OK;
}

/* A probe at a well gives what the well pumps, also where cells meet. */
static dg_status find_wells(dg_probes *probes, const double *points, dg_error *error)
{
    const dg_equation *equation = probes->system->equations;
    while (!equation->problem.flow && equation + 1 < probes->system->equations + probes->system->n_species)
        equation++;
    bool any = false;
    for (int i = 0; i < probes->count; i++) {
        probes->well_at[i] = -1;
        for (int w = 0; equation->problem.flow && w < equation->problem.flow->n_wells; w++)
            if (dg_distance(equation->problem.flow->wells[w].at, points + 3 * (size_t)i) == 0)
                probes->well_at[i] = w;
        any |= probes->well_at[i] >= 0;
    }
    return any ? dg_wells_init(&probes->wells, equation, error) : DG_OK;
}

dg_status dg_probes_new(const dg_system *system, int count, const char *const *names, const double *points,
                        dg_probes **probes, dg_error *error)
{
    dg_probes *made = malloc(sizeof *made);
    if (made)
        *made = (dg_probes){.system = system,
                            .count = count,
                            .locations = dg_allocate(count, sizeof *made->locations),
                            .weights = dg_allocate(count, sizeof *made->weights),
                            .state = dg_allocate(2 * dg_batch_size(system->space), sizeof(double)),
                            .well_at = dg_allocate(count, sizeof(int))};
    const bool allocated = made && made->locations && made->weights && made->state && made->well_at;
    dg_status status = dg_agree_on_memory(system->space->mesh->comm, allocated, error);
    if (!status)
        status = place_probes(made, names, points, error);
    if (!status)
        status = find_wells(made, points, error);
    if (status)
        dg_probes_destroy(made);
    *probes = status ? NULL : made;
    return status;
}

void dg_probes_destroy(dg_probes *probes)
{
    if (!probes)
        return;
    free(probes->locations);
    free(probes->weights);
    dg_point_sources_release(&probes->wells);
    free(probes->well_at);
    free(probes->state);
    free(probes);
}

/* Sum factorization, in place: each pass removes the fastest direction. */
static double value_at(const dg_probes *probes, const void *field, int i)
{
    const dg_space *space = probes->system->space;
    double *u = probes->state;
    dg_field_get_cells(space, field, probes->locations[i].cell, 1, u);
    for (int d = 0, n_lines = space->n_face_nodes; d < space->dim; d++, n_lines /= space->k)
        for (int line = 0; line < n_lines; line++) {
            double sum = 0;
            for (int j = 0; j < space->k; j++)
                sum += probes->weights[i][d][j] * u[line * space->k + j];
            u[line] = sum;
        }
    return u[0];
}

void dg_probes_evaluate(dg_probes *probes, int species, double *values)
{
    const dg_equation *equation = &probes->system->equations[species];
    for (int i = 0; i < probes->count; i++)
        values[i] = probes->locations[i].cell < 0
                        ? 0
                        : dg_within_bounds(&equation->problem, value_at(probes, equation->u, i));
    if (probes->count) /* all terms but one are 0, so the sums are exact */
        MPI_Allreduce(MPI_IN_PLACE, values, probes->count, MPI_DOUBLE, MPI_SUM,
                      probes->system->space->mesh->comm);
    for (int i = 0; i < probes->count; i++)
        if (probes->well_at[i] >= 0)
            values[i] =
                dg_within_bounds(&equation->problem, dg_point_sources_mean(&probes->wells, probes->well_at[i],
                                                                           equation->u, probes->state));
}
