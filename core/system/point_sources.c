#include "core/system/point_sources.h"

#include "core/base/memory.h"
#include "core/mesh/atlas.h"
#include "core/mesh/locate.h"
#include "core/mesh/point.h"

#define MOST_COPIES 9
#define NUDGE 1e-6 /* of the cell's shortest edge */

/* One cell's part of one source. */
typedef struct {
    int32_t place, number; /* as in the space's cell_place; the source, then its copy */
    double share;
    double values[3][DG_MAX_DEGREE + 1]; /* of the Lagrange polynomials, in each direction */
} part;

/* Each source has a copy towards each corner, moved a little, so that the copies fall into the cells around
 * it. */
typedef struct {
    int n_sources, n_copies;
    double *points, *nudges;
    dg_location *locations;
} search;

static double shortest_edge(const dg_mesh *mesh, int32_t cell)
{
    double origin[3], shortest = INFINITY;
    dg_mesh_point(mesh, &mesh->cells[cell], (const double[]){0, 0, 0}, origin);
    for (int d = 0; d < mesh->dim; d++) {
        double end[3];
        dg_mesh_point(mesh, &mesh->cells[cell], (const double[]){d == 0, d == 1, d == 2}, end);
        shortest = fmin(shortest, dg_distance(origin, end));
    }
    return shortest;
}

static dg_status refuse_outside(const dg_point_sources *sources, int source, dg_error *error)
{
    const dg_problem *problem = &sources->equation->problem;
    const bool wells = sources->given != problem->point_sources;
    char key[32];
    snprintf(key, sizeof key, "point_sources.%d", source);
    return dg_refuse(error,
                     dg_subject_of(wells ? &(dg_problem){0} : problem, wells ? "flow" : "equation", key).text,
                     "the point source at %s lies outside the mesh; move it inside, or onto the boundary",
                     dg_describe_point(sources->equation->space->dim, sources->given[source].at).text);
}

static dg_status find_nudges(const dg_point_sources *sources, search *s, dg_error *error)
{
    const dg_space *space = sources->equation->space;
    const dg_mesh *mesh = space->mesh;
    for (int i = 0; i < 3 * s->n_sources; i++)
        s->points[i] = sources->given[i / 3].at[i % 3];
    if (dg_mesh_locate(mesh, space->geometry_degree, s->n_sources, s->points, s->locations, error))
        return error->status;
    for (int i = 0; i < s->n_sources; i++) {
        if (!s->locations[i].found)
            return refuse_outside(sources, i, error);
        s->nudges[i] = s->locations[i].cell < 0 ? 0 : NUDGE * shortest_edge(mesh, s->locations[i].cell);
    }
    MPI_Allreduce(MPI_IN_PLACE, s->nudges, s->n_sources, MPI_DOUBLE, MPI_MAX, mesh->comm);
    return DG_OK;
}

/* The last copy is the point itself. It serves in a corner so sharp that no other lies inside. */
static dg_status locate_copies(const dg_point_sources *sources, search *s, dg_error *error)
{
    const dg_equation *equation = sources->equation;
    for (int i = 0; i < s->n_sources * s->n_copies; i++) {
        const int source = i / s->n_copies, corner = i % s->n_copies;
        const double nudge = corner == s->n_copies - 1 ? 0 : s->nudges[source];
        for (int c = 0; c < 3; c++)
            s->points[3 * i + c] = sources->given[source].at[c] + (corner >> c & 1 ? nudge : -nudge);
    }
    return dg_mesh_locate(equation->space->mesh, equation->space->geometry_degree, s->n_sources * s->n_copies,
                          s->points, s->locations, error);
}

static void add_parts(dg_point_sources *sources, const search *s, int source)
{
    const dg_space *space = sources->equation->space;
    const dg_location *copies = s->locations + (ptrdiff_t)source * s->n_copies;
    int found = 0;
    for (int copy = 0; copy < s->n_copies - 1; copy++)
        found += copies[copy].found;
    for (int copy = 0; copy < s->n_copies - (found > 0); copy++) {
        if (copies[copy].cell < 0)
            continue;
        part p = {space->cell_place[copies[copy].cell], source * s->n_copies + copy,
                  .share = 1. / (found ? found : 1)};
        dg_shape shape;
        dg_lagrange_shape(space->k, space->rule.point, space->dim, copies[copy].xi, &shape);
        for (int i = 0; i < space->dim * space->k; i++)
            p.values[i / space->k][i % space->k] = shape.value[i];
        dg_list_append(&sources->parts, &p, sizeof p);
    }
}

static int compare_parts(const void *left, const void *right)
{
    const part *a = left, *b = right;
    return a->place != b->place ? a->place - b->place : a->number - b->number;
}

static int count_copies(const dg_space *space)
{
    return (1 << space->dim) + 1;
}

static dg_status init(dg_point_sources *sources, const dg_equation *equation, int n,
                      const dg_point_source *given, dg_error *error)
{
    const int n_copies = count_copies(equation->space);
    const MPI_Comm comm = equation->space->mesh->comm;
    *sources = (dg_point_sources){equation, n, given, .rates = dg_allocate(n, sizeof(double))};
    search s = {n, n_copies, dg_allocate(n, sizeof(double[3]) * n_copies), dg_allocate(n, sizeof(double)),
                dg_allocate(n, sizeof(dg_location) * n_copies)};
    dg_status status = dg_agree_on_memory(comm, sources->rates && s.points && s.nudges && s.locations, error);
    if (status == DG_OK && (status = find_nudges(sources, &s, error)) == DG_OK)
        status = locate_copies(sources, &s, error);
    for (int source = 0; status == DG_OK && source < n; source++)
        add_parts(sources, &s, source);
    dg_list_sort_unique(&sources->parts, sizeof(part), compare_parts);
    free(s.points);
    free(s.nudges);
    free(s.locations);
    return status ? status : dg_agree_on_memory(comm, !sources->parts.failed, error);
}

dg_status dg_point_sources_init(dg_point_sources *sources, const dg_equation *equation, dg_error *error)
{
    return init(sources, equation, equation->problem.n_point_sources, equation->problem.point_sources, error);
}

dg_status dg_wells_init(dg_point_sources *wells, const dg_equation *equation, dg_error *error)
{
    return init(wells, equation, equation->problem.flow->n_wells, equation->problem.flow->wells, error);
}

void dg_point_sources_release(dg_point_sources *sources)
{
    free(sources->parts.items);
    free(sources->rates);
}

void dg_point_sources_mark(const dg_point_sources *sources, bool *batches)
{
    for (size_t i = 0; i < sources->parts.count; i++)
        batches[((const part *)sources->parts.items)[i].place / sources->equation->space->lanes] = true;
}

void dg_point_sources_set_time(dg_point_sources *sources, double t)
{
    for (int i = 0; sources->parts.count && i < sources->count; i++)
        sources->rates[i] = dg_formula_value(sources->given[i].rate, NULL, t);
}

/* The first part that is not of an earlier batch. */
static size_t first_part(const dg_point_sources *sources, int32_t batch)
{
    const part *parts = sources->parts.items;
    size_t low = 0;
    for (size_t high = sources->parts.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (parts[middle].place / sources->equation->space->lanes < batch)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* `factor` times node q's polynomial at the point. */
static double at_point(const dg_space *space, const part *p, int q, double factor)
{
    for (int d = 0; d < space->dim; d++, q /= space->k)
        factor *= p->values[d][q % space->k];
    return factor;
}

void dg_point_sources_add(const dg_point_sources *sources, int32_t batch, const double *volumes,
                          double *source)
{
    for (size_t i = first_part(sources, batch); i < sources->parts.count; i++) {
        const dg_space *space = sources->equation->space;
        const part *p = (const part *)sources->parts.items + i;
        if (p->place / space->lanes != batch)
            return;
        const double rate = p->share * sources->rates[p->number / count_copies(space)];
        for (int q = 0, entry = p->place % space->lanes; q < space->n_nodes; q++, entry += space->lanes)
            source[entry] += at_point(space, p, q, rate) / volumes[entry];
    }
}

void dg_wells_add(const dg_point_sources *wells, int32_t batch, const double *volumes, const double *u,
                  double lumped, double *source)
{
    for (size_t i = first_part(wells, batch); i < wells->parts.count; i++) {
        const dg_space *space = wells->equation->space;
        const part *p = (const part *)wells->parts.items + i;
        if (p->place / space->lanes != batch)
            return;
        const int lane = p->place % space->lanes;
        const double rate = p->share * wells->rates[p->number / count_copies(space)];
        double there = 0;
        for (int q = 0; q < space->n_nodes; q++)
            there += at_point(space, p, q, u[q * space->lanes + lane]);
        for (int q = 0, entry = lane; q < space->n_nodes; q++, entry += space->lanes)
            source[entry] +=
                at_point(space, p, q, lumped * rate * u[entry] - 0.5 * fabs(rate) * there) / volumes[entry];
    }
}

double dg_point_sources_mean(const dg_point_sources *sources, int source, const void *field, double *work)
{
    const dg_space *space = sources->equation->space;
    const int n_copies = count_copies(space);
    double values[MOST_COPIES] = {0}, mean = 0;
    for (size_t i = 0; i < sources->parts.count; i++) {
        const part *p = (const part *)sources->parts.items + i;
        if (p->number / n_copies != source)
            continue;
        const double *u = dg_field_values(space, field, p->place / space->lanes, work);
        for (int q = 0, entry = p->place % space->lanes; q < space->n_nodes; q++, entry += space->lanes)
            values[p->number % n_copies] += at_point(space, p, q, p->share * u[entry]);
    }
    MPI_Allreduce(MPI_IN_PLACE, values, n_copies, MPI_DOUBLE, MPI_SUM, space->mesh->comm);
    for (int copy = 0; copy < n_copies; copy++)
        mean += values[copy];
    return mean;
}
