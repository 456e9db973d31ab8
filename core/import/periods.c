#include "core/import/periods.h"

#include "core/base/memory.h"
#include "core/import/open_sides.h"
#include "core/kernels/sizes.h"
#include "core/mesh/links.h"
#include "core/mesh/point.h"
#include "core/mesh/turned_periods.h"

#include <math.h>
#include <string.h>

#define MAX_GAP 1e-5 /* between a face and its partner's image, as a share of its length */

typedef struct {
    const dg_faces *faces;
    const dg_elements *elements;
    dg_open_sides open; /* before any period joined them */
    int32_t *pieces;    /* [side] */
    int32_t *sides;     /* [listed face]: the side among those, or -1 */
    const dg_period *period;
    const dg_named_period *named; /* that it stands for, or NULL */
    bool matched;                 /* any face of that period */
    int32_t side;                 /* whose partner is sought by position */
    int orientation;              /* of the partner that was found */
} joiner;

static dg_status refuse(const joiner *j, int32_t side, const char *fault, dg_error *error)
{
    if (j->named)
        return dg_refuse(error, "mesh.periodic",
                         "element %lld, on the sides \"%s\" and \"%s\", %s; one must be a shifted copy of "
                         "the other, so %s",
                         dg_side_label(j->elements, side), j->elements->names[j->named->names[0]],
                         j->elements->names[j->named->names[1]], fault, j->elements->advice.periodic);
    return dg_refuse(error, "mesh.file", "element %lld, on the periodic %ss %d and %d, %s; %s",
                     dg_side_label(j->elements, side), j->elements->mesh->dim == 3 ? "surface" : "curve",
                     j->period->from, j->period->to, fault, j->elements->advice.periodic);
}

/* Whether each node is as far from each corner on one side as on the other. */
static bool congruent(const dg_imported_mesh *mesh, int32_t side, int32_t other, int orientation)
{
    const int k = mesh->degree + 1;
    const double allowed = MAX_GAP * dg_side_length(mesh, side);
    for (int corner = 0; corner < 1 << (mesh->dim - 1); corner++)
        for (int q = 0; q < dg_power(k, mesh->dim - 1); q++) {
            const int nodes[2] = {dg_corner_node(mesh, corner), q};
            double ours[2][3], theirs[2][3];
            for (int i = 0; i < 2; i++) {
                dg_side_node(mesh, side, nodes[i], ours[i]);
                dg_side_node(mesh, other, dg_orient(orientation, k, nodes[i]), theirs[i]);
            }
            if (!(fabs(dg_distance(ours[0], ours[1]) - dg_distance(theirs[0], theirs[1])) <= allowed))
                return false;
        }
    return true;
}

static dg_status join(const joiner *j, int32_t side, int32_t other, int orientation, dg_error *error)
{
    dg_imported_mesh *mesh = j->elements->mesh;
    if (other == side || mesh->links[other].kind != DG_BOUNDARY)
        return refuse(j, side, "has a face whose partner is taken", error);
    if (orientation < 0 || !congruent(mesh, side, other, orientation))
        return refuse(j, side, "has a face that does not match its partner in size or shape", error);
    const int n_faces = 2 * mesh->dim;
    if (!dg_faces_oppose(side % n_faces, other % n_faces, orientation))
        return refuse(j, side, "has a face whose partner is mirrored or runs the other way", error);
    dg_join_sides(mesh, side, other, orientation);
    mesh->has_turned_periods |= dg_is_turned(mesh, side / n_faces, side % n_faces);
    return DG_OK;
}

static bool may_lie_on(const joiner *j, int32_t side, int32_t piece)
{
    return !j->pieces[side] || j->pieces[side] == piece;
}

static int compare_pairs(const void *a, const void *b)
{
    return ((const dg_vertex_pair *)a)->from - ((const dg_vertex_pair *)b)->from;
}

/* False unless every vertex of the side has a partner. */
static bool partner_vertices(const joiner *j, int32_t side, int32_t vertices[4])
{
    dg_side_vertices(j->elements, side, vertices);
    for (int q = 0; q < 1 << (j->elements->mesh->dim - 1); q++) {
        const dg_vertex_pair *pair =
            bsearch(&(dg_vertex_pair){.from = vertices[q]}, j->elements->pairs + j->period->first_pair,
                    j->period->n_pairs, sizeof *pair, compare_pairs);
        if (!pair)
            return false;
        vertices[q] = pair->to;
    }
    return true;
}

static dg_status join_by_pairs(joiner *j, dg_error *error)
{
    const dg_imported_mesh *mesh = j->elements->mesh;
    if (!j->period->n_pairs)
        return DG_OK;
    qsort(j->elements->pairs + j->period->first_pair, j->period->n_pairs, sizeof(dg_vertex_pair),
          compare_pairs);
    for (size_t i = 0; i < j->open.count; i++) {
        const int32_t side = j->open.items[i].id;
        int32_t images[4], theirs[4];
        if (!partner_vertices(j, side, images))
            continue;
        j->matched = true;
        if (mesh->links[side].kind != DG_BOUNDARY)
            continue;
        const int32_t other = dg_faces_find_open(j->faces, images);
        if (other < 0)
            return refuse(j, side, "has a face with no partner", error);
        dg_side_vertices(j->elements, other, theirs);
        if (join(j, side, other, dg_match_vertices(mesh->dim, images, theirs), error))
            return error->status;
    }
    return DG_OK;
}

static void move(const dg_period *period, const double x[3], double image[3])
{
    for (int c = 0; c < 3; c++) {
        const double *row = period->motion[c];
        image[c] = row[0] * x[0] + row[1] * x[1] + row[2] * x[2] + row[3];
    }
}

/* Whether the motion takes the corners of j->side to those of the item's. */
static bool is_image(void *context, const dg_item *item)
{
    joiner *j = context;
    const dg_imported_mesh *mesh = j->elements->mesh;
    const int k = mesh->degree + 1, n_corners = 1 << (mesh->dim - 1);
    if (item->id == j->side || !may_lie_on(j, item->id, j->period->from))
        return false;
    for (j->orientation = 0; j->orientation < dg_orientation_count(mesh->dim); j->orientation++) {
        int corner = 0;
        for (; corner < n_corners; corner++) {
            const int q = dg_corner_node(mesh, corner);
            double ours[3], image[3], theirs[3];
            dg_side_node(mesh, j->side, q, ours);
            move(j->period, ours, image);
            dg_side_node(mesh, item->id, dg_orient(j->orientation, k, q), theirs);
            if (!(dg_distance(image, theirs) <= MAX_GAP * dg_side_length(mesh, j->side)))
                break;
        }
        if (corner == n_corners)
            return true;
    }
    return false;
}

static dg_status join_by_motion(joiner *j, dg_error *error)
{
    const dg_imported_mesh *mesh = j->elements->mesh;
    for (size_t i = 0; j->period->has_motion && i < j->open.count; i++) {
        j->side = j->open.items[i].id;
        if (!may_lie_on(j, j->side, j->period->to))
            continue;
        dg_query query = {.accepts = is_image, .context = j};
        move(j->period, j->open.items[i].x, query.low);
        const double reach = dg_side_length(mesh, j->side) / 100;
        for (int c = 0; c < 3; c++) {
            query.high[c] = query.low[c] + reach;
            query.low[c] -= reach;
        }
        const dg_item *image = dg_bisection_find(j->open.items, j->open.cuts, j->open.count, &query);
        j->matched |= image != NULL;
        if (image && mesh->links[j->side].kind == DG_BOUNDARY &&
            join(j, j->side, image->id, j->orientation, error))
            return error->status;
    }
    return DG_OK;
}

/* The mean of the centres of the sides that are known to lie on a piece. Returns their number. */
static size_t find_centre(const joiner *j, int32_t piece, double centre[3])
{
    size_t count = 0;
    centre[0] = centre[1] = centre[2] = 0;
    for (size_t i = 0; piece && i < j->open.count; i++) {
        if (j->pieces[j->open.items[i].id] != piece)
            continue;
        count++;
        for (int c = 0; c < 3; c++)
            centre[c] += (j->open.items[i].x[c] - centre[c]) / (double)count;
    }
    return count;
}

/* With the period's rotation, if it has one, and the shift that takes one piece's centre to the other's. */
static dg_status join_by_centres(joiner *j, dg_error *error)
{
    const dg_period *given = j->period;
    dg_period fitted = {given->from, given->to, .has_motion = true, .motion = {{1}, {0, 1}, {0, 0, 1}}};
    if (given->has_motion)
        memcpy(fitted.motion, given->motion, sizeof fitted.motion);
    double from[3], to[3], image[3];
    if (!find_centre(j, given->from, from) || !find_centre(j, given->to, to))
        return DG_OK;
    move(&fitted, to, image);
    for (int c = 0; c < 3; c++)
        fitted.motion[c][3] += from[c] - image[c];
    j->period = &fitted;
    const dg_status status = join_by_motion(j, error);
    j->period = given;
    return status;
}

/* A side that is known to lie on a periodic piece, and has no link; or -1. */
static int32_t side_left_open(const joiner *j)
{
    for (size_t i = 0; i < j->open.count; i++) {
        const int32_t side = j->open.items[i].id, piece = j->pieces[side];
        if (piece && (piece == j->period->from || piece == j->period->to) &&
            j->elements->mesh->links[side].kind == DG_BOUNDARY)
            return side;
    }
    return -1;
}

/* No such side may be left to become a boundary. */
static dg_status complete(joiner *j, dg_error *error)
{
    if (side_left_open(j) >= 0 && join_by_centres(j, error))
        return error->status;
    const int32_t side = side_left_open(j);
    return side < 0 ? DG_OK : refuse(j, side, "has a face with no partner", error);
}

static dg_status join_listed(joiner *j, dg_error *error)
{
    j->matched = false;
    if (join_by_pairs(j, error) || (!j->matched && join_by_motion(j, error)) ||
        (!j->matched && join_by_centres(j, error)))
        return error->status;
    if (j->matched)
        return DG_OK;
    return dg_refuse(error, "mesh.file", "the periodic %ss %d and %d have no boundary faces that match; %s",
                     j->elements->mesh->dim == 3 ? "surface" : "curve", j->period->from, j->period->to,
                     j->elements->advice.periodic);
}

/* The two names take the place of the pieces. */
enum { FIRST = 1, SECOND, NEITHER };

static dg_status mark_named(const joiner *j, dg_error *error)
{
    const dg_elements *elements = j->elements;
    for (size_t i = 0; i < j->open.count; i++)
        j->pieces[j->open.items[i].id] = NEITHER;
    for (int end = 0; end < 2; end++) {
        bool found = false;
        for (size_t i = 0; i < elements->n_faces; i++)
            if (j->sides[i] >= 0 && elements->faces[i].name == j->named->names[end]) {
                if (end && j->pieces[j->sides[i]] == FIRST)
                    return refuse(j, j->sides[i], "has a face that is on both", error);
                j->pieces[j->sides[i]] = FIRST + end;
                found = true;
            }
        if (!found)
            return dg_refuse(error, "mesh.periodic",
                             "the group \"%s\" has no face on the boundary; name two sides of the mesh",
                             elements->names[j->named->names[end]]);
    }
    return DG_OK;
}

/* The generator may have joined the two already, but neither to anything else. */
static dg_status join_named(joiner *j, dg_error *error)
{
    static const dg_period period = {.from = FIRST, .to = SECOND};
    const dg_imported_mesh *mesh = j->elements->mesh;
    j->period = &period;
    if (mark_named(j, error) || complete(j, error))
        return error->status;
    for (size_t i = 0; i < j->open.count; i++) {
        const int32_t side = j->open.items[i].id, piece = j->pieces[side];
        const dg_link link = mesh->links[side];
        if (piece != NEITHER &&
            piece + j->pieces[link.neighbour * 2 * mesh->dim + link.face] != FIRST + SECOND)
            return refuse(j, side, "has a face that is joined to a third side", error);
    }
    return DG_OK;
}

static dg_status join_all(joiner *j, dg_error *error)
{
    const dg_elements *elements = j->elements;
    for (size_t i = 0; i < elements->n_faces; i++) {
        j->sides[i] = dg_faces_find_open(j->faces, elements->faces[i].vertices);
        if (j->sides[i] >= 0)
            j->pieces[j->sides[i]] = elements->faces[i].piece;
    }
    dg_status status = DG_OK;
    for (size_t i = 0; !status && i < 2 * elements->n_periods; i++) { /* a piece may be in several periods */
        j->period = &elements->periods[i % elements->n_periods];
        status = i < elements->n_periods ? join_listed(j, error) : complete(j, error);
    }
    for (size_t i = 0; !status && i < elements->n_named_periods; i++) {
        j->named = &elements->named_periods[i];
        status = join_named(j, error);
    }
    return status;
}

dg_status dg_join_periods(const dg_faces *faces, dg_error *error)
{
    const dg_elements *elements = faces->elements;
    const dg_imported_mesh *mesh = elements->mesh;
    if (!elements->n_periods && !elements->n_named_periods)
        return DG_OK;
    joiner j = {.faces = faces,
                .elements = elements,
                .pieces = dg_allocate_zeros(mesh->n_cells, sizeof(int32_t) * 2 * mesh->dim),
                .sides = dg_allocate(elements->n_faces, sizeof(int32_t))};
    const dg_status status = dg_open_sides_list(mesh, 0, &j.open) && j.pieces && j.sides
                                 ? join_all(&j, error)
                                 : dg_out_of_memory(error);
    dg_open_sides_release(&j.open);
    free(j.pieces);
    free(j.sides);
    return status;
}
