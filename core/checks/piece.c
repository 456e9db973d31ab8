#include "core/checks/piece.h"

#include "core/base/memory.h"
#include "core/kernels/sizes.h"
#include "core/mesh/atlas.h"
#include "core/mesh/imported.h"
#include "core/mesh/point.h"

dg_piece dg_piece_of(const dg_mesh *mesh, int32_t cell, int face)
{
    dg_piece piece = {.cell = mesh->cells[cell]};
    for (int d = 0; d < mesh->dim; d++)
        piece.high[d] = 1;
    if (face != DG_WHOLE_CELL)
        piece.low[face / 2] = piece.high[face / 2] = face % 2;
    return piece;
}

int dg_piece_place(const dg_mesh *mesh, const dg_piece *piece, int n, const double *points,
                   double *const x[3])
{
    double xi[3][DG_MAX_POINTS];
    int counts[3];
    for (int d = 0; d < 3; d++) {
        counts[d] = piece->high[d] > piece->low[d] ? n : 1;
        for (int i = 0; i < counts[d]; i++)
            xi[d][i] = piece->low[d] + points[i] * (piece->high[d] - piece->low[d]);
    }
    dg_mesh_place(mesh, &piece->cell, counts, (const double *const[]){xi[0], xi[1], xi[2]}, x, 1);
    return counts[0] * counts[1] * counts[2];
}

void dg_piece_centre(const dg_mesh *mesh, const dg_piece *piece, double x[3])
{
    x[0] = x[1] = x[2] = 0;
    dg_piece_place(mesh, piece, 1, &(double){0.5}, (double *const[]){x, x + 1, x + 2});
}

/* The chord through the centre in direction d. */
static void find_chord(const dg_mesh *mesh, const dg_piece *piece, int d, double chord[3])
{
    dg_piece ends[2] = {*piece, *piece};
    ends[0].high[d] = piece->low[d];
    ends[1].low[d] = piece->high[d];
    double from[3];
    dg_piece_centre(mesh, &ends[0], from);
    dg_piece_centre(mesh, &ends[1], chord);
    for (int c = 0; c < 3; c++)
        chord[c] -= from[c];
}

double dg_piece_measure(const dg_mesh *mesh, const dg_piece *piece)
{
    double chords[3][3], normal[3];
    int n = 0;
    for (int d = 0; d < mesh->dim; d++)
        if (piece->high[d] > piece->low[d])
            find_chord(mesh, piece, d, chords[n++]);
    if (n < 2)
        return n ? dg_distance(chords[0], (const double[3]){0}) : 1;
    dg_cross(chords[0], chords[1], normal);
    return n == 2 ? dg_distance(normal, (const double[3]){0})
                  : fabs(normal[0] * chords[2][0] + normal[1] * chords[2][1] + normal[2] * chords[2][2]);
}

void dg_face_normal(const dg_mesh *mesh, int32_t cell, int face, double normal[3])
{
    const dg_piece whole = dg_piece_of(mesh, cell, DG_WHOLE_CELL), side = dg_piece_of(mesh, cell, face);
    double across[3], along[2][3] = {{0, 1, 0}, {0, 0, 1}};
    find_chord(mesh, &whole, face / 2, across);
    for (int i = 0; i < mesh->dim - 1; i++)
        find_chord(mesh, &side, (face / 2 + 1 + i) % mesh->dim, along[i]);
    dg_cross(along[0], along[1], normal);
    const bool outward =
        (normal[0] * across[0] + normal[1] * across[1] + normal[2] * across[2] > 0) == face % 2;
    const double scale = (outward ? 1 : -1) / dg_distance(normal, (const double[3]){0});
    for (int c = 0; c < 3; c++)
        normal[c] *= scale;
}

double dg_girth(const dg_mesh *mesh, double x)
{
    return mesh->spec.symmetry == DG_PLANAR  ? 1
           : mesh->spec.symmetry == DG_AXIAL ? 2 * M_PI * x
                                             : 4 * M_PI * x * x;
}

double dg_piece_region(const dg_mesh *mesh, const dg_piece *piece)
{
    const dg_imported_mesh *imported = mesh->spec.imported;
    return imported && imported->n_regions > 1 ? imported->regions[piece->cell.patch] : 0;
}

static dg_interval join(dg_interval a, dg_interval b)
{
    return (dg_interval){a.low < b.low ? a.low : b.low, a.high > b.high ? a.high : b.high};
}

/* From a grid of 3 points a direction. A parabola exceeds its three points by at most an eighth of their
 * second difference; twice that is allowed for. */
static dg_interval enclose_grid(int count, const double *x)
{
    dg_interval range = {x[0], x[0]};
    for (int q = 1; q < count; q++)
        range = join(range, (dg_interval){x[q], x[q]});
    for (int stride = 1; stride < count; stride *= 3) {
        double bend = 0;
        for (int first = 0; first < count; first += 3 * stride)
            for (int q = first; q < first + stride; q++)
                bend = fmax(bend, fabs(x[q] - 2 * x[q + stride] + x[q + 2 * stride]));
        range = (dg_interval){range.low - bend / 4, range.high + bend / 4};
    }
    return range;
}

dg_extent dg_piece_extent(const dg_mesh *mesh, const dg_piece *piece)
{
    dg_extent extent = {0};
    if (dg_is_straight(mesh)) {
        for (int d = 0; d < mesh->dim; d++)
            extent.x[d] = (dg_interval){dg_box_coordinate(mesh, &piece->cell, d, piece->low[d]),
                                        dg_box_coordinate(mesh, &piece->cell, d, piece->high[d])};
        return extent;
    }
    double x[3][27];
    const int count =
        dg_piece_place(mesh, piece, 3, (const double[]){0, 0.5, 1}, (double *const[]){x[0], x[1], x[2]});
    for (int c = 0; c < mesh->dim; c++)
        extent.x[c] = enclose_grid(count, x[c]);
    extent.region.low = extent.region.high = dg_piece_region(mesh, piece);
    return extent;
}

static dg_extent enclose_group(const dg_groups *groups, int32_t group)
{
    dg_extent all = {0};
    for (int32_t first = group * DG_GROUP, cell = first; cell < dg_group_end(groups, group); cell++) {
        const dg_piece piece = dg_piece_of(groups->mesh, cell, DG_WHOLE_CELL);
        const dg_extent own = dg_piece_extent(groups->mesh, &piece);
        all = cell == first ? own : all;
        for (int c = 0; c < 3; c++)
            all.x[c] = join(all.x[c], own.x[c]);
        all.region = join(all.region, own.region);
    }
    return all;
}

bool dg_groups_make(dg_groups *groups)
{
    if (groups->extents)
        return true;
    groups->count = (groups->mesh->n_owned + DG_GROUP - 1) / DG_GROUP;
    if (!(groups->extents = dg_allocate(groups->count, sizeof(dg_extent))))
        return false;
#pragma omp parallel for schedule(static)
    for (int32_t group = 0; group < groups->count; group++)
        groups->extents[group] = enclose_group(groups, group);
    return true;
}

dg_extent dg_groups_extent(const dg_groups *groups)
{
    double most[4][2]; /* of minus the low end and of the high one; the last is the region */
    for (int c = 0; c < 4; c++) {
        dg_interval all = {INFINITY, -INFINITY};
        for (int32_t group = 0; group < groups->count; group++)
            all = join(all, c < 3 ? groups->extents[group].x[c] : groups->extents[group].region);
        most[c][0] = -all.low;
        most[c][1] = all.high;
    }
    MPI_Allreduce(MPI_IN_PLACE, most, 8, MPI_DOUBLE, MPI_MAX, groups->mesh->comm);
    dg_extent extent;
    for (int c = 0; c < 4; c++)
        *(c < 3 ? &extent.x[c] : &extent.region) = (dg_interval){-most[c][0], most[c][1]};
    return extent;
}
