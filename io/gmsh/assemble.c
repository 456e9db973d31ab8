#include "io/gmsh/assemble.h"

#include "core/base/memory.h"
#include "core/import/import.h"
#include "core/import/regions.h"
#include "core/mesh/point.h"
#include "io/gmsh/element_types.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#define MAX_COORDINATE 1e30
#define MAX_TILT 1e-9 /* of a 2D mesh out of its plane */
#define AGAIN "; the file is corrupt, so write it again with Gmsh"

static const dg_import_advice advice = {
    .tangled =
        "use smaller elements there, or Mesh.Smoothing = 10, and for curved ones Mesh.HighOrderOptimize = 2",
    .unmatched = "make the parts share their boundary, with Coherence or BooleanFragments, and mesh again",
    .periodic =
        "give both sides the same mesh with Periodic Curve or Periodic Surface, and a Translate or Rotate",
    .two_names = "put each part of the boundary into one Physical Curve or Physical Surface only"};

typedef struct {
    dg_gmsh_content *content;
    const dg_gmsh_node *nodes;
    dg_gmsh_element *listed;
    size_t n_listed;
    int dim;
    dg_gmsh_type type; /* of the cells */
    dg_list cells;     /* of dg_gmsh_element */
    dg_list members;   /* of dg_member */
    int32_t *regions;
    dg_list faces;         /* of dg_listed_face */
    dg_list names;         /* sorted */
    dg_list periods;       /* of dg_period */
    dg_vertex_pair *pairs; /* of all periods */
    dg_elements elements;
    dg_error *error;
} assembly;

/* A node starts with its tag. */
static int compare_tags(const void *left, const void *right)
{
    const int64_t a = *(const int64_t *)left, b = *(const int64_t *)right;
    return (a > b) - (a < b);
}

static dg_status sort_nodes(assembly *a)
{
    dg_list *nodes = &a->content->nodes;
    if (nodes->count > INT32_MAX)
        return dg_refuse(a->error, "mesh.file", "there are %zu nodes; use fewer, and `refine`", nodes->count);
    if (nodes->count)
        qsort(nodes->items, nodes->count, sizeof *a->nodes, compare_tags);
    a->nodes = nodes->items;
    for (size_t i = 0; i < nodes->count; i++) {
        const dg_gmsh_node *node = &a->nodes[i];
        if (i && node->tag == node[-1].tag)
            return dg_refuse(a->error, "mesh.file", "node %lld is listed twice" AGAIN, (long long)node->tag);
        if (!(fabs(node->x[0]) + fabs(node->x[1]) + fabs(node->x[2]) < MAX_COORDINATE))
            return dg_refuse(a->error, "mesh.file", "node %lld lies at (%g, %g, %g)" AGAIN,
                             (long long)node->tag, node->x[0], node->x[1], node->x[2]);
    }
    return DG_OK;
}

/* Its place among the sorted nodes, or -1. Tags are mostly consecutive. */
static int32_t find_node(const assembly *a, int64_t tag)
{
    const size_t count = a->content->nodes.count;
    if (!count)
        return -1;
    const uint64_t guess = (uint64_t)(tag - a->nodes->tag);
    const dg_gmsh_node *node = guess < count && a->nodes[guess].tag == tag
                                   ? &a->nodes[guess]
                                   : bsearch(&tag, a->nodes, count, sizeof *node, compare_tags);
    return node ? (int32_t)(node - a->nodes) : -1;
}

static const int64_t *nodes_of(const assembly *a, const dg_gmsh_element *element)
{
    return (const int64_t *)a->content->element_nodes.items + element->first_node;
}

static dg_status find_nodes(const assembly *a, const dg_gmsh_element *element, int count, int32_t *nodes)
{
    for (int i = 0; i < count; i++) {
        nodes[i] = find_node(a, nodes_of(a, element)[i]);
        if (nodes[i] < 0)
            return dg_refuse(a->error, "mesh.file",
                             "element %lld has the node %lld, which is not listed" AGAIN,
                             (long long)element->tag, (long long)nodes_of(a, element)[i]);
    }
    return DG_OK;
}

static dg_status choose_dimension(assembly *a, int wanted)
{
    for (size_t i = 0; i < a->n_listed; i++)
        a->dim = a->listed[i].dim > a->dim ? a->listed[i].dim : a->dim;
    if (a->dim == 3 && wanted == 2)
        return dg_refuse(
            a->error, "mesh.file",
            "the mesh has volume elements, but the dimension is 2; set it to 3, or mesh with `gmsh -2`");
    if (a->dim < 2 || a->dim < wanted)
        return dg_refuse(a->error, "mesh.file",
                         "there are no %s elements; mesh with `gmsh %s`, and if there is any physical group, "
                         "put the domain into a Physical %s, since Gmsh then saves nothing else",
                         wanted == 3 ? "volume"
                         : wanted    ? "surface"
                                     : "surface or volume",
                         wanted == 3 ? "-3"
                         : wanted    ? "-2"
                                     : "-2` or `-3",
                         wanted == 3 ? "Volume"
                         : wanted    ? "Surface"
                                     : "Surface or Volume");
    return DG_OK;
}

static dg_status check_type(const assembly *a, const dg_gmsh_element *element, const dg_gmsh_element *first)
{
    const dg_gmsh_type type = dg_gmsh_type_of(element->type);
    if (!type.is_box)
        return dg_refuse(
            a->error, "mesh.file", "element %lld is a %s, and only %s", (long long)element->tag, type.name,
            a->dim == 3 ? "hexahedra are supported; set Mesh.SubdivisionAlgorithm = 2, or Recombine a "
                          "transfinite or extruded mesh"
                        : "quadrilaterals are supported; set Mesh.RecombineAll = 1, and "
                          "Mesh.SubdivisionAlgorithm = 1 to split the triangles that remain");
    if (element->type != first->type)
        return dg_refuse(a->error, "mesh.file",
                         "elements %lld and %lld differ in their number of nodes; give the whole mesh one "
                         "Mesh.ElementOrder",
                         (long long)first->tag, (long long)element->tag);
    return DG_OK;
}

/* Gmsh lists a cell again, straight away, for each further physical group that it is in. */
static bool repeats(const assembly *a, const dg_gmsh_element *cell, const dg_gmsh_element *before)
{
    return cell->group != before->group &&
           !memcmp(nodes_of(a, cell), nodes_of(a, before), a->type.n_nodes * sizeof(int64_t));
}

static dg_status select_cells(assembly *a)
{
    const dg_gmsh_element *before = NULL;
    for (const dg_gmsh_element *cell = a->listed; cell < a->listed + a->n_listed; cell++) {
        if (cell->dim != a->dim)
            continue;
        if (check_type(a, cell, before ? before : cell))
            return a->error->status;
        if (!before)
            a->type = dg_gmsh_type_of(cell->type);
        if (!before || !repeats(a, cell, before))
            dg_list_append(&a->cells, cell, sizeof *cell);
        if (cell->group)
            dg_list_append(&a->members, &(dg_member){(int32_t)a->cells.count - 1, cell->group},
                           sizeof(dg_member));
        before = cell;
    }
    if (a->cells.count > DG_MAX_ELEMENTS)
        return dg_refuse(a->error, "mesh.file", "there are %zu elements; use at most %d, and `refine`",
                         a->cells.count, DG_MAX_ELEMENTS);
    return a->cells.failed ? dg_out_of_memory(a->error) : DG_OK;
}

static int compare_groups(const void *left, const void *right)
{
    const dg_gmsh_group_name *a = left, *b = right;
    return a->dim != b->dim ? (a->dim > b->dim) - (a->dim < b->dim) : a->group - b->group;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

/* A group without a name goes by its number. */
static dg_gmsh_group_name name_of(const assembly *a, int dim, int32_t group)
{
    const dg_list *names = &a->content->names;
    dg_gmsh_group_name key = {.dim = dim, .group = group};
    const dg_gmsh_group_name *found =
        names->count ? bsearch(&key, names->items, names->count, sizeof key, compare_groups) : NULL;
    if (found && *found->text)
        return *found;
    snprintf(key.text, sizeof key.text, "%d", group);
    return key;
}

static bool list_names(assembly *a)
{
    dg_list groups = {0};
    for (size_t i = 0; i < a->n_listed; i++)
        if (a->listed[i].dim == a->dim - 1 && a->listed[i].group)
            dg_list_append(&groups, &a->listed[i].group, sizeof(int32_t));
    dg_list_sort_unique(&groups, sizeof(int32_t), dg_compare_int32);
    dg_list_sort_unique(&a->content->names, sizeof(dg_gmsh_group_name), compare_groups);
    for (size_t i = 0; i < groups.count; i++) {
        const dg_gmsh_group_name name = name_of(a, a->dim - 1, ((const int32_t *)groups.items)[i]);
        dg_list_append(&a->names, name.text, DG_NAME_SIZE);
    }
    dg_list_sort_unique(&a->names, DG_NAME_SIZE, compare_names);
    free(groups.items);
    return !groups.failed && !a->names.failed;
}

static int32_t name_number(const assembly *a, int32_t group)
{
    if (!group || !a->names.count)
        return -1;
    const dg_gmsh_group_name name = name_of(a, a->dim - 1, group);
    const char *found = bsearch(name.text, a->names.items, a->names.count, DG_NAME_SIZE, compare_names);
    return (int32_t)((found - (const char *)a->names.items) / DG_NAME_SIZE);
}

static dg_status list_faces(assembly *a)
{
    if (!list_names(a))
        return dg_out_of_memory(a->error);
    for (const dg_gmsh_element *element = a->listed; element < a->listed + a->n_listed; element++) {
        if (element->dim != a->dim - 1 || !dg_gmsh_type_of(element->type).is_box)
            continue;
        dg_listed_face face = {.name = name_number(a, element->group), .piece = element->entity};
        if (find_nodes(a, element, 1 << element->dim, face.vertices))
            return a->error->status;
        dg_list_append(&a->faces, &face, sizeof face);
    }
    return a->faces.failed ? dg_out_of_memory(a->error) : DG_OK;
}

/* Pairs of points, and in 3D of curves, follow from those of the sides. */
static dg_status list_periods(assembly *a)
{
    const dg_gmsh_content *content = a->content;
    dg_vertex_pair *next = a->pairs = dg_allocate(content->periodic_nodes.count / 2, sizeof *next);
    for (size_t i = 0; next && i < content->periodic.count; i++) {
        const dg_gmsh_periodic *link = (const dg_gmsh_periodic *)content->periodic.items + i;
        if (link->dim != a->dim - 1)
            continue;
        dg_period period = {
            .from = link->entity, .to = link->master, .pairs = next, .has_motion = link->has_affine};
        memcpy(period.motion, link->affine, sizeof *period.motion * a->dim);
        for (; period.n_pairs < link->n_pairs; period.n_pairs++) {
            const int64_t *tags =
                (const int64_t *)content->periodic_nodes.items + link->first_node + 2 * period.n_pairs;
            *next++ = (dg_vertex_pair){find_node(a, tags[0]), find_node(a, tags[1])};
        }
        dg_list_append(&a->periods, &period, sizeof period);
    }
    return !next || a->periods.failed ? dg_out_of_memory(a->error) : DG_OK;
}

static dg_status check_plane(const assembly *a, const dg_gmsh_element *cell, const int32_t *nodes, double z)
{
    for (int i = 0; i < a->type.n_nodes; i++) {
        const double *x = a->nodes[nodes[i]].x;
        const double size = dg_distance(a->nodes[nodes[0]].x, a->nodes[nodes[2]].x);
        if (fabs(x[2] - z) > MAX_TILT * (size + fabs(x[0]) + fabs(x[1]) + fabs(z)))
            return dg_refuse(
                a->error, "mesh.file",
                "element %lld leaves the plane z = %g; draw a 2D mesh in x and y, or mesh the volume "
                "with `gmsh -3` and put it into a Physical Volume",
                (long long)cell->tag, z);
    }
    return DG_OK;
}

static dg_status fill_cells(const assembly *a)
{
    const dg_imported_mesh *mesh = a->elements.mesh;
    int places[DG_GMSH_MAX_NODES];
    int32_t nodes[DG_GMSH_MAX_NODES] = {0};
    dg_gmsh_node_places(a->dim, mesh->degree, places);
    double z = 0;
    for (int32_t i = 0; i < mesh->n_cells; i++) {
        const dg_gmsh_element *cell = (const dg_gmsh_element *)a->cells.items + i;
        if (find_nodes(a, cell, a->type.n_nodes, nodes))
            return a->error->status;
        z = i ? z : a->nodes[nodes[0]].x[2];
        if (a->dim == 2 && check_plane(a, cell, nodes, z))
            return a->error->status;
        a->elements.cells[i] = (dg_listed_cell){.label = cell->tag, .region = a->regions[i]};
        for (int corner = 0; corner < 1 << a->dim; corner++) /* Gmsh goes round each square */
            a->elements.cells[i].vertices[corner] = nodes[corner ^ (corner >> 1 & 1)];
        for (int c = 0; c < a->dim; c++) {
            double *x = dg_imported_points(mesh, i) + (ptrdiff_t)c * mesh->n_nodes;
            for (int node = 0; node < a->type.n_nodes; node++)
                x[places[node]] = a->nodes[nodes[node]].x[c];
            if (a->type.n_nodes < mesh->n_nodes)
                dg_gmsh_complete(a->dim, mesh->degree, x);
        }
    }
    return DG_OK;
}

static dg_status assemble(assembly *a, int dim)
{
    if (choose_dimension(a, dim) || select_cells(a) || sort_nodes(a) || list_faces(a) || list_periods(a))
        return a->error->status;
    a->elements = (dg_elements){
        .mesh = dg_imported_new(a->dim, a->type.degree, (int32_t)a->cells.count, (int)a->names.count + 1),
        .cells = dg_allocate(a->cells.count, sizeof(dg_listed_cell)),
        .n_faces = a->faces.count,
        .faces = a->faces.items,
        .n_periods = a->periods.count,
        .periods = a->periods.items,
        .n_names = a->names.count,
        .names = (const char(*)[DG_NAME_SIZE])a->names.items,
        .advice = advice};
    if (!a->elements.mesh || !a->elements.cells)
        return dg_out_of_memory(a->error);
    dg_imported_mesh *mesh = a->elements.mesh;
    if (!(a->regions = dg_find_regions(&a->members, mesh->n_cells, mesh)))
        return dg_out_of_memory(a->error);
    for (int g = 0; g < mesh->n_groups; g++)
        snprintf(mesh->groups[g].name, DG_NAME_SIZE, "%s",
                 name_of(a, a->dim, (int32_t)mesh->groups[g].number).text);
    return fill_cells(a) ? a->error->status : dg_import(&a->elements, a->error);
}

dg_status dg_gmsh_assemble(dg_gmsh_content *content, int dim, dg_imported_mesh **mesh, dg_error *error)
{
    assembly a = {.content = content,
                  .listed = content->elements.items,
                  .n_listed = content->elements.count,
                  .error = error};
    const dg_status status = assemble(&a, dim);
    if (status)
        dg_imported_destroy(a.elements.mesh);
    *mesh = status ? NULL : a.elements.mesh;
    free(a.elements.cells);
    free(a.cells.items);
    free(a.faces.items);
    free(a.names.items);
    free(a.periods.items);
    free(a.pairs);
    free(a.members.items);
    free(a.regions);
    return status;
}
