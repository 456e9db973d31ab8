#include "core/geometry/regularity.h"

#include "core/geometry/mapping.h"

#include <math.h>

/* Rounding in the positions reaches the Jacobian magnified by the cells across the mesh and by degree^2. */
#define TOLERANCE 1e-11

typedef struct {
    const dg_space *space;
    dg_shape axis;
    int found; /* the least regular so far */
} survey;

/* Whether each point's area vectors and determinant are those of point q % period. */
static bool repeats(const dg_mapping *mapping, int period)
{
    const int lanes = mapping->lanes;
    for (int i = period * lanes; i < mapping->n_points * lanes; i++)
        if (fabs(mapping->det[i] - mapping->det[i % (period * lanes)]) > 3 * TOLERANCE * mapping->det[i])
            return false;
    for (int d = 0; d < mapping->dim; d++)
        for (int i = period * lanes; i < mapping->n_points * lanes; i++) {
            double size = 0, change = 0;
            for (int c = 0; c < mapping->dim; c++) {
                size += fabs(mapping->cofactor[d][c][i]);
                change += fabs(mapping->cofactor[d][c][i] - mapping->cofactor[d][c][i % (period * lanes)]);
            }
            if (change > TOLERANCE * size)
                return false;
        }
    return true;
}

static void judge_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    (void)work;
    survey *s = context;
    int found;
#pragma omp critical(dg_regularity)
    found = s->found;
    if (found == DG_CELLS_CURVED)
        return;
    dg_mapping_load_cells(mapping, dg_space_cells(s->space, batch));
    dg_mapping_metric(mapping, (const dg_shape *[]){&s->axis, &s->axis, &s->axis});
    found = repeats(mapping, 1)                        ? DG_CELLS_AFFINE
            : repeats(mapping, s->space->n_face_nodes) ? DG_CELLS_EXTRUDED
                                                       : DG_CELLS_CURVED;
#pragma omp critical(dg_regularity)
    s->found = found > s->found ? found : s->found;
}

dg_status dg_judge_regularity(const dg_space *space, dg_regularity *regularity, dg_error *error)
{
    *regularity = DG_CELLS_BOXES;
    if (dg_mesh_is_box(space->mesh))
        return DG_OK;
    survey s = {.space = space, .found = DG_CELLS_AFFINE};
    dg_mapping_axis(space, space->k, space->rule.point, &s.axis);
    const bool visited = dg_mapping_visit(space, space->k, 0, space->n_batches, judge_batch, &s);
    MPI_Allreduce(MPI_IN_PLACE, &s.found, 1, MPI_INT, MPI_MAX, space->mesh->comm);
    *regularity = (dg_regularity)s.found;
    return dg_agree_on_memory(space->mesh->comm, visited, error);
}
