#include "core/forest/symmetry.h"

#include "core/kernels/sizes.h"
#include "core/mesh/atlas.h"
#include "core/mesh/point.h"

#define SAMPLES 5     /* a direction */
#define ROUNDING 1e-9 /* of a point on the axis, as a share of its cell's radius */
#define MAX_TEAR 1e-5 /* between the radii of periodic sides, likewise */

dg_status dg_check_symmetry(const dg_mesh_spec *spec, dg_error *error)
{
    if (spec->symmetry && spec->dim == 3)
        return dg_refuse(error, "mesh.symmetry",
                         "a mesh in 3D is the whole body already; remove `symmetry`, or mesh the half of a "
                         "section that has x >= 0");
    if (spec->symmetry == DG_SPHERICAL && spec->dim == 2)
        return dg_refuse(error, "mesh.symmetry",
                         "spherical symmetry leaves only the radius; give a mesh in 1D, or choose `axial` "
                         "and mesh half a disc");
    return DG_OK;
}

/* Returns the largest radius in a cell, and where the least is. */
static double survey(const dg_mesh *mesh, const dg_cell *cell, double innermost[3])
{
    static const double xi[SAMPLES] = {0, 0.25, 0.5, 0.75, 1};
    double x[2][SAMPLES * SAMPLES] = {{0}}, largest = 0;
    dg_mesh_place(mesh, cell, (const int[]){SAMPLES, SAMPLES, 1}, (const double *const[]){xi, xi, xi},
                  (double *const[]){x[0], x[1], NULL}, 1);
    int least = 0;
    for (int q = 0; q < dg_power(SAMPLES, mesh->dim); q++) {
        least = x[0][q] < x[0][least] ? q : least;
        largest = fmax(largest, x[0][q]);
    }
    innermost[0] = x[0][least];
    innermost[1] = x[1][least];
    innermost[2] = 0;
    return largest;
}

static void place_corner(const dg_mesh *mesh, const dg_cell *cell, int corner, double x[3])
{
    dg_mesh_point(mesh, cell, (const double[]){corner & 1, corner >> 1, 0}, x);
}

/* Faces at different radii differ in area, so what left through one would not enter through the other. */
static dg_status check_face(const dg_mesh *mesh, const dg_cell *cell, int face, double size, dg_error *error)
{
    dg_cell across = *cell;
    const int32_t next = cell->position[face / 2] + (face % 2 ? 1 : -1);
    if (next >= 0 && next < mesh->atlas->patches.extent[face / 2] << cell->level)
        return DG_OK;
    const dg_link link = dg_step_across(&mesh->atlas->patches, &across, face);
    for (int q = 0; link.kind != DG_BOUNDARY && q < 1 << (mesh->dim - 1); q++) {
        double ours[3], theirs[3];
        place_corner(mesh, cell, dg_face_corner(face, q), ours);
        place_corner(mesh, &across, dg_corner_across(&link, face, dg_face_corner(face, q)), theirs);
        if (fabs(ours[0] - theirs[0]) > MAX_TEAR * size)
            return dg_refuse(error, "mesh.symmetry",
                             "x is the radius, but a period joins %s to %s; only y can be periodic",
                             dg_describe_point(mesh->dim, ours).text,
                             dg_describe_point(mesh->dim, theirs).text);
    }
    return DG_OK;
}

dg_status dg_check_radii(const dg_mesh *mesh, dg_error *error)
{
    for (int32_t i = 0; mesh->spec.symmetry && i < mesh->n_owned; i++) {
        double innermost[3];
        const double size = survey(mesh, &mesh->cells[i], innermost);
        if (innermost[0] < -ROUNDING * size)
            return dg_refuse(error, "mesh.symmetry",
                             "x is the radius, but the mesh reaches %s; keep only the part that has x >= 0",
                             dg_describe_point(mesh->dim, innermost).text);
        for (int face = 0; face < 2 * mesh->dim; face++)
            if (check_face(mesh, &mesh->cells[i], face, size, error))
                return error->status;
    }
    return DG_OK;
}

bool dg_touches_axis(const dg_mesh *mesh)
{
    for (int32_t i = 0; mesh->spec.symmetry && i < mesh->n_owned; i++) {
        double innermost[3];
        const double size = survey(mesh, &mesh->cells[i], innermost);
        if (innermost[0] <= ROUNDING * size)
            return true;
    }
    return false;
}
