#include "core/geometry/distortion.h"

#include "core/base/memory.h"
#include "core/geometry/face_geometry.h"
#include "core/mesh/atlas.h"

#include <math.h>

typedef struct {
    const dg_space *space;
    const double *volumes;
    dg_face_axes axes;
    double *weights; /* on a face */
    double *ratios;  /* [owned cell] */
} survey;

/* The thickness at a point is the Jacobian over the area element. */
static void survey_batch(void *context, int32_t batch, dg_mapping *mapping, double *areas)
{
    const survey *s = context;
    const int32_t *cells = dg_space_cells(s->space, batch);
    dg_mapping_load_cells(mapping, cells);
    for (int face = 0; face < 2 * mapping->dim; face++) {
        const dg_shape *grid[3] = {&s->axes.whole, &s->axes.whole, &s->axes.whole};
        grid[face / 2] = &s->axes.end[face % 2];
        dg_mapping_metric(mapping, grid);
        dg_area_elements(mapping, face / 2, areas);
        for (int lane = 0; lane < s->space->n_filled[batch]; lane++) {
            double area = 0, most = 0;
            for (int q = 0, i = lane; q < mapping->n_points; q++, i += mapping->lanes) {
                const double inverse_thickness = fabs(areas[i] / mapping->det[i]);
                area += s->weights[q] * areas[i];
                most = inverse_thickness > most ? inverse_thickness : most;
            }
            s->ratios[cells[lane]] = fmax(s->ratios[cells[lane]], most * s->volumes[cells[lane]] / area);
        }
    }
}

static void find_worst(const dg_mesh *mesh, const double *ratios, dg_distortion *worst)
{
    struct {
        double ratio;
        int rank;
    } most = {0};
    MPI_Comm_rank(mesh->comm, &most.rank);
    int32_t first = 0;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        first = ratios[cell] > ratios[first] ? cell : first;
    if (mesh->n_owned) {
        most.ratio = ratios[first];
        dg_mesh_point(mesh, &mesh->cells[first], (const double[]){0.5, 0.5, 0.5}, worst->centre);
    }
    MPI_Allreduce(MPI_IN_PLACE, &most, 1, MPI_DOUBLE_INT, MPI_MAXLOC, mesh->comm);
    MPI_Bcast(worst->centre, 3, MPI_DOUBLE, most.rank, mesh->comm);
    worst->ratio = most.ratio;
}

static dg_status survey_cells(const dg_space *space, const double *volumes, dg_distortion *worst,
                              dg_error *error)
{
    survey s = {.space = space,
                .volumes = volumes,
                .weights = dg_rule_weights(&space->rule, space->dim - 1),
                .ratios = dg_allocate_zeros(space->mesh->n_owned, sizeof(double))};
    dg_face_axes_init(space, &space->rule, &s.axes);
    const bool done = s.weights && s.ratios &&
                      dg_mapping_visit(space, space->k, (size_t)space->n_face_nodes * space->lanes,
                                       space->n_batches, survey_batch, &s);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, done, error);
    if (!status)
        find_worst(space->mesh, s.ratios, worst);
    free(s.weights);
    free(s.ratios);
    return status;
}

dg_status dg_mesh_distortion(const dg_space *space, const double *volumes, dg_distortion *worst,
                             dg_error *error)
{
    *worst = (dg_distortion){.ratio = 1};
    const dg_status status = dg_mesh_is_box(space->mesh) ? DG_OK : survey_cells(space, volumes, worst, error);
    worst->safe_penalty = worst->ratio * space->degree / space->k;
    return status;
}
