#include "core/import/faces.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/kernels/sizes.h"
#include "core/mesh/links.h"
#include "core/mesh/point.h"

#include <stdio.h>
#include <string.h>

#define MAX_GAP 1e-6 /* between two cells' nodes on the face they share, as a share of its length */

void dg_side_vertices(const dg_elements *elements, int32_t side, int32_t vertices[4])
{
    const int dim = elements->mesh->dim;
    const dg_listed_cell *cell = &elements->cells[side / (2 * dim)];
    for (int q = 0; q < 4; q++)
        vertices[q] = q < 1 << (dim - 1) ? cell->vertices[dg_face_corner(side % (2 * dim), q)] : -1;
}

double dg_side_length(const dg_imported_mesh *mesh, int32_t side)
{
    double first[3], last[3];
    dg_side_node(mesh, side, 0, first);
    dg_side_node(mesh, side, dg_power(mesh->degree + 1, mesh->dim - 1) - 1, last);
    return dg_distance(first, last);
}

void dg_join_sides(dg_imported_mesh *mesh, int32_t side, int32_t other, int orientation)
{
    const int n_faces = 2 * mesh->dim;
    mesh->links[side] =
        (dg_link){DG_CONFORMING, (uint8_t)(other % n_faces), (uint8_t)orientation, 0, other / n_faces};
    mesh->links[other] = (dg_link){DG_CONFORMING, (uint8_t)(side % n_faces),
                                   (uint8_t)dg_orient_back(orientation), 0, side / n_faces};
}

typedef struct {
    int32_t vertex[4];
} vertex_set;

static vertex_set sorted(int dim, const int32_t *vertices)
{
    vertex_set set = {{0}};
    for (int q = 0; q < 1 << (dim - 1); q++) {
        int place = q;
        for (; place > 0 && set.vertex[place - 1] > vertices[q]; place--)
            set.vertex[place] = set.vertex[place - 1];
        set.vertex[place] = vertices[q];
    }
    return set;
}

static int32_t *slot_of(const dg_faces *faces, const int32_t *vertices)
{
    const int dim = faces->elements->mesh->dim;
    const vertex_set key = sorted(dim, vertices);
    uint64_t hash = 0;
    for (int q = 0; q < 4; q++)
        hash = dg_hash(hash, (uint32_t)key.vertex[q]);
    for (size_t i = hash >> (64 - faces->bits);; i = (i + 1) & (((size_t)1 << faces->bits) - 1)) {
        if (!faces->slots[i])
            return &faces->slots[i];
        int32_t theirs[4];
        dg_side_vertices(faces->elements, faces->slots[i] - 1, theirs);
        const vertex_set other = sorted(dim, theirs);
        if (!memcmp(&key, &other, sizeof key))
            return &faces->slots[i];
    }
}

int32_t dg_faces_find_open(const dg_faces *faces, const int32_t *vertices)
{
    const int32_t side = *slot_of(faces, vertices) - 1;
    return side >= 0 && faces->elements->mesh->links[side].kind == DG_BOUNDARY ? side : -1;
}

static bool nodes_coincide(const dg_imported_mesh *mesh, int32_t side, int32_t other, int orientation)
{
    const int k = mesh->degree + 1;
    for (int q = 0; k > 2 && q < dg_power(k, mesh->dim - 1); q++) {
        double ours[3], theirs[3];
        dg_side_node(mesh, side, q, ours);
        dg_side_node(mesh, other, dg_orient(orientation, k, q), theirs);
        const double gap = dg_distance(ours, theirs);
        if (gap > 0 && gap > MAX_GAP * dg_side_length(mesh, side))
            return false;
    }
    return true;
}

static dg_status join(const dg_elements *elements, int32_t side, int32_t other, dg_error *error)
{
    dg_imported_mesh *mesh = elements->mesh;
    int32_t ours[4], theirs[4];
    dg_side_vertices(elements, side, ours);
    dg_side_vertices(elements, other, theirs);
    const int orientation = dg_match_vertices(mesh->dim, ours, theirs), n_faces = 2 * mesh->dim;
    const char *fault, *advice = elements->advice.unmatched;
    if (mesh->links[other].kind != DG_BOUNDARY)
        fault = "share a face with a third element";
    else if (orientation < 0 || !nodes_coincide(mesh, side, other, orientation))
        fault = "share the corners of a face, but their faces do not match";
    else if (!dg_faces_oppose(side % n_faces, other % n_faces, orientation)) {
        fault = "lie on the same side of the face they share, so the mesh is tangled";
        advice = elements->advice.tangled;
    } else {
        dg_join_sides(mesh, side, other, orientation);
        return DG_OK;
    }
    double x[3];
    dg_side_node(mesh, side, 0, x);
    return dg_refuse(error, "mesh.file", "elements %lld and %lld, near %s, %s; %s",
                     dg_side_label(elements, other), dg_side_label(elements, side),
                     dg_describe_point(mesh->dim, x).text, fault, advice);
}

dg_status dg_faces_join(const dg_elements *elements, dg_faces *faces, dg_error *error)
{
    const int32_t n_sides = elements->mesh->n_cells * 2 * elements->mesh->dim;
    *faces = (dg_faces){.elements = elements, .bits = dg_hash_bits(n_sides)};
    faces->slots = dg_allocate_zeros((size_t)1 << faces->bits, sizeof *faces->slots);
    if (!faces->slots)
        return dg_out_of_memory(error);
    for (int32_t side = 0; side < n_sides; side++) {
        int32_t vertices[4];
        dg_side_vertices(elements, side, vertices);
        int32_t *slot = slot_of(faces, vertices);
        elements->mesh->links[side] = (dg_link){.kind = DG_BOUNDARY, .neighbour = -1};
        if (!*slot)
            *slot = side + 1;
        else if (join(elements, side, *slot - 1, error))
            return error->status;
    }
    return DG_OK;
}

void dg_faces_release(dg_faces *faces)
{
    free(faces->slots);
}

static bool is_better_name(const dg_elements *elements, const size_t *sizes, int32_t name, int32_t other)
{
    if (elements->has_condition[name] != elements->has_condition[other])
        return elements->has_condition[name];
    return sizes[name] != sizes[other] ? sizes[name] < sizes[other] : name < other;
}

/* Until they are numbered, open sides hold their entry of `names`, or -1. */
static dg_status attach_names(const dg_faces *faces, const size_t *sizes, dg_error *error)
{
    const dg_elements *elements = faces->elements;
    for (size_t i = 0; i < elements->n_faces; i++) {
        const dg_listed_face *face = &elements->faces[i];
        const int32_t side = face->name < 0 ? -1 : dg_faces_find_open(faces, face->vertices);
        if (side < 0)
            continue;
        int32_t *name = &elements->mesh->links[side].neighbour;
        if (*name >= 0 && *name != face->name && elements->has_condition[*name] &&
            elements->has_condition[face->name])
            return dg_refuse(
                error, "mesh.file",
                "a face of element %lld is in both groups \"%s\" and \"%s\", and each has a condition; %s",
                dg_side_label(elements, side), elements->names[*name], elements->names[face->name],
                elements->advice.two_names);
        if (*name < 0 || is_better_name(elements, sizes, face->name, *name))
            *name = face->name;
    }
    return DG_OK;
}

static dg_status choose_names(const dg_faces *faces, dg_error *error)
{
    const dg_elements *elements = faces->elements;
    size_t *sizes = dg_allocate_zeros(elements->n_names, sizeof *sizes);
    if (!sizes)
        return dg_out_of_memory(error);
    for (size_t i = 0; i < elements->n_faces; i++)
        if (elements->faces[i].name >= 0)
            sizes[elements->faces[i].name]++;
    const dg_status status = attach_names(faces, sizes, error);
    free(sizes);
    return status;
}

dg_status dg_faces_name(const dg_faces *faces, dg_error *error)
{
    if (choose_names(faces, error))
        return error->status;
    const dg_elements *elements = faces->elements;
    dg_imported_mesh *mesh = elements->mesh;
    int32_t *numbers = dg_allocate_zeros(elements->n_names + 1, sizeof *numbers);
    if (!numbers)
        return dg_out_of_memory(error);
    size_t unnamed = 0;
    while (unnamed < elements->n_names && strcmp(elements->names[unnamed], DG_UNNAMED_BOUNDARY) != 0)
        unnamed++;

    dg_link *const end = mesh->links + (size_t)mesh->n_cells * 2 * mesh->dim;
    for (dg_link *link = mesh->links; link < end; link++)
        if (link->kind == DG_BOUNDARY) {
            link->neighbour = link->neighbour < 0 ? (int32_t)unnamed : link->neighbour;
            numbers[link->neighbour] = 1;
        }
    for (size_t name = 0; name <= elements->n_names; name++)
        if (numbers[name]) {
            snprintf(mesh->names[mesh->n_boundaries], DG_NAME_SIZE, "%s",
                     name == unnamed ? DG_UNNAMED_BOUNDARY : elements->names[name]);
            numbers[name] = mesh->n_boundaries++;
        }
    for (dg_link *link = mesh->links; link < end; link++)
        if (link->kind == DG_BOUNDARY)
            link->neighbour = numbers[link->neighbour];
    free(numbers);
    return DG_OK;
}
