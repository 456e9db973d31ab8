#include "core/geometry/volumes.h"

#include "core/base/memory.h"
#include "core/geometry/mapping.h"
#include "core/kernels/simd.h"
#include "core/mesh/atlas.h"
#include "core/mesh/point.h"

typedef struct {
    const dg_space *space;
    dg_shape axis;
    double *weights, *volumes;
    int32_t folded; /* the first such owned cell, or n_owned */
} survey;

static void measure_cells(void *context, int32_t group, dg_mapping *mapping, double *work)
{
    (void)work;
    survey *s = context;
    const dg_mesh *mesh = s->space->mesh;
    const int32_t lanes = mapping->lanes, first = group * lanes, n_cells = mesh->n_owned + mesh->n_ghosts;
    int32_t cells[DG_MAX_LANES] = {0};
    for (int lane = 0; lane < lanes; lane++)
        cells[lane] = first + lane < n_cells ? first + lane : first;
    dg_mapping_load_cells(mapping, cells);
    dg_mapping_metric(mapping, (const dg_shape *[]){&s->axis, &s->axis, &s->axis});

    for (int lane = 0; lane < lanes; lane++) {
        double volume = 0;
        bool folded = false;
        for (int q = 0; q < mapping->n_points; q++) {
            volume += s->weights[q] * mapping->det[q * lanes + lane];
            folded |= !(mapping->det[q * lanes + lane] > 0);
        }
        s->volumes[cells[lane]] = volume;
        if (folded) {
#pragma omp critical(dg_folded_cell)
            s->folded = cells[lane] < s->folded ? cells[lane] : s->folded;
        }
    }
}

static dg_status refuse_folded(const dg_mesh *mesh, int32_t cell, dg_error *error)
{
    double x[3];
    dg_mesh_point(mesh, &mesh->cells[cell], (const double[]){0.5, 0.5, 0.5}, x);
    const bool mapped = mesh->spec.map[0] != NULL;
    return dg_refuse(error, mapped ? "mesh.map" : "mesh",
                     "the cell around %s is folded or flat: its Jacobian is not positive; %s",
                     dg_describe_point(mesh->dim, x).text,
                     mapped ? "use a map that keeps the cells' orientation, or more cells"
                            : "use more or better shaped cells, or a higher degree");
}

dg_status dg_cell_volumes(const dg_space *space, const dg_rule *rule, double **volumes, dg_error *error)
{
    const dg_mesh *mesh = space->mesh;
    const int32_t n_cells = mesh->n_owned + mesh->n_ghosts;
    const dg_rule used = dg_mesh_is_box(mesh) ? dg_rule_of(DG_GAUSS, 1) : *rule;
    survey s = {.space = space,
                .weights = dg_rule_weights(&used, space->dim),
                .volumes = dg_allocate(n_cells, sizeof(double)),
                .folded = mesh->n_owned};
    dg_mapping_axis(space, used.n, used.point, &s.axis);

    dg_status status = DG_OK;
    if (!s.weights || !s.volumes ||
        !dg_mapping_visit(space, used.n, 0, (n_cells + space->lanes - 1) / space->lanes, measure_cells, &s))
        status = dg_out_of_memory(error);
    else if (s.folded < mesh->n_owned)
        status = refuse_folded(mesh, s.folded, error);
    free(s.weights);
    status = dg_agree(mesh->comm, status, error);
    if (status != DG_OK)
        free(s.volumes);
    *volumes = status == DG_OK ? s.volumes : NULL;
    return status;
}

static void weigh_points(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    (void)work;
    const survey *s = context;
    dg_mapping_load_cells(mapping, dg_space_cells(s->space, batch));
    dg_mapping_metric(mapping, (const dg_shape *[]){&s->axis, &s->axis, &s->axis});
    double *volumes = s->volumes + (size_t)batch * mapping->n_points * mapping->lanes;
    for (ptrdiff_t q = 0, i = 0; q < mapping->n_points; q++)
        for (int lane = 0; lane < mapping->lanes; lane += DG_LANES, i += DG_LANES)
            *(vec *)(volumes + i) = s->weights[q] * vec_from_doubles(mapping->det + i);
}

double *dg_point_volumes(const dg_space *space)
{
    survey s = {.space = space,
                .weights = dg_rule_weights(&space->rule, space->dim),
                .volumes = dg_allocate(space->n_batches, sizeof(double) * space->n_nodes * space->lanes)};
    dg_mapping_axis(space, space->k, space->rule.point, &s.axis);
    const bool done =
        s.weights && s.volumes && dg_mapping_visit(space, space->k, 0, space->n_batches, weigh_points, &s);
    free(s.weights);
    if (!done)
        free(s.volumes);
    return done ? s.volumes : NULL;
}
