#include "core/mesh/turned_periods.h"

#include "core/mesh/point.h"

#define MIN_TURN 1e-4 /* in radians; less is the error in the nodes of a shifted side */

/* A face's first corner, and right-handed orthonormal axes that its other corners fix. */
typedef struct {
    double origin[3], axis[3][3];
} frame;

static frame frame_of(const dg_imported_mesh *mesh, int32_t side, int orientation)
{
    const int k = mesh->degree + 1;
    double corners[3][3] = {{0}}, second[3] = {0, 0, 1};
    for (int i = 0; i < mesh->dim; i++)
        dg_side_node(mesh, side, dg_orient(orientation, k, dg_corner_node(mesh, i)), corners[i]);
    frame f;
    for (int c = 0; c < 3; c++) {
        f.origin[c] = corners[0][c];
        f.axis[0][c] = corners[1][c] - corners[0][c];
        second[c] = mesh->dim == 3 ? corners[2][c] - corners[0][c] : second[c];
    }
    dg_cross(f.axis[0], second, f.axis[2]);
    dg_cross(f.axis[2], f.axis[0], f.axis[1]);
    for (int d = 0; d < 3; d++) {
        const double length = dg_distance(f.axis[d], (const double[]){0, 0, 0});
        for (int c = 0; c < 3; c++)
            f.axis[d][c] /= length;
    }
    return f;
}

/* Our frame and its image. False at a boundary. */
static bool frames_of(const dg_imported_mesh *mesh, int32_t element, int face, frame *ours, frame *theirs)
{
    const int n_faces = 2 * mesh->dim;
    const dg_link link = mesh->links[element * n_faces + face];
    if (link.kind == DG_BOUNDARY)
        return false;
    *ours = frame_of(mesh, element * n_faces + face, 0);
    *theirs = frame_of(mesh, link.neighbour * n_faces + link.face, link.orientation);
    return true;
}

bool dg_is_turned(const dg_imported_mesh *mesh, int32_t element, int face)
{
    frame ours, theirs;
    return frames_of(mesh, element, face, &ours, &theirs) &&
           dg_distance(ours.axis[0], theirs.axis[0]) + dg_distance(ours.axis[1], theirs.axis[1]) > MIN_TURN;
}

bool dg_cell_face_is_turned(const dg_mesh *mesh, const dg_cell *cell, int face)
{
    return mesh->spec.type == DG_MESH_IMPORTED && mesh->spec.imported->has_turned_periods &&
           cell->position[face / 2] == face % 2 * ((1 << cell->level) - 1) &&
           dg_is_turned(mesh->spec.imported, cell->patch, face);
}

void dg_unwrap_side(const dg_mesh *mesh, const dg_cell *cell, int face, int n_points, double *const x[3],
                    int stride)
{
    if (!dg_cell_face_is_turned(mesh, cell, face))
        return;
    const dg_link link = mesh->spec.imported->links[cell->patch * 2 * mesh->dim + face];
    const bool later = cell->patch != link.neighbour ? cell->patch > link.neighbour : face > link.face;
    frame ours, theirs;
    if (!later || !frames_of(mesh->spec.imported, cell->patch, face, &ours, &theirs))
        return;
    for (ptrdiff_t q = 0; q < (ptrdiff_t)n_points * stride; q += stride) {
        double along[3] = {0};
        for (int d = 0; d < 3; d++)
            for (int c = 0; c < mesh->dim; c++)
                along[d] += ours.axis[d][c] * (x[c][q] - ours.origin[c]);
        for (int c = 0; c < mesh->dim; c++)
            x[c][q] = theirs.origin[c] + (along[0] * theirs.axis[0][c] + along[1] * theirs.axis[1][c] +
                                          along[2] * theirs.axis[2][c]);
    }
}
