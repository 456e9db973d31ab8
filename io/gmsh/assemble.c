#include "io/gmsh/assemble.h"

#include "core/base/memory.h"
#include "core/import/import.h"
#include "io/gmsh/cells.h"
#include "io/gmsh/element_types.h"
#include "io/gmsh/groups.h"
#include "io/gmsh/nodes.h"

#include <stdio.h>
#include <string.h>

static const dg_import_advice advice = {
    .tangled =
        "use smaller elements there, or Mesh.Smoothing = 10, and for curved ones Mesh.HighOrderOptimize = 2",
    .unmatched = "make the parts share their boundary, with Coherence or BooleanFragments, and mesh again",
    .periodic = "give both sides the same mesh with Periodic Curve or Periodic Surface, and a Translate or "
                "Rotate, and with Mesh.HighOrderOptimize also set Mesh.HighOrderPeriodic = 1",
    .two_names = "give a condition to only one of them, or make groups that do not overlap"};

typedef struct {
    dg_gmsh_content *content;
    const dg_gmsh_request *request;
    const dg_gmsh_element *listed;
    size_t n_listed;
    int dim;
    dg_gmsh_cells cells;
    dg_list faces;       /* of dg_listed_face */
    dg_list names;       /* sorted */
    bool *has_condition; /* [name] */
    dg_list periods;     /* of dg_period */
    dg_list pairs;       /* of dg_vertex_pair, for all periods */
    dg_list named_periods;
    dg_elements elements;
    dg_error *error;
} assembly;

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

static int compare_names(const void *a, const void *b)
{
    return strcmp(a, b);
}

static dg_status list_names(assembly *a)
{
    dg_list groups = {0};
    for (size_t i = 0; i < a->n_listed; i++)
        if (a->listed[i].dim == a->dim - 1 && a->listed[i].group)
            dg_list_append(&groups, &a->listed[i].group, sizeof(int32_t));
    dg_list_sort_unique(&groups, sizeof(int32_t), dg_compare_int32);
    for (size_t i = 0; i < groups.count; i++) {
        const dg_gmsh_group_name name =
            dg_gmsh_name_of(a->content, a->dim - 1, ((const int32_t *)groups.items)[i]);
        dg_list_append(&a->names, name.text, DG_NAME_SIZE);
    }
    dg_list_sort_unique(&a->names, DG_NAME_SIZE, compare_names);
    free(groups.items);
    return groups.failed || a->names.failed ? dg_out_of_memory(a->error) : DG_OK;
}

/* -1 if no group of faces has this name. */
static int32_t find_name(const assembly *a, const char *name)
{
    const char *found =
        a->names.count ? bsearch(name, a->names.items, a->names.count, DG_NAME_SIZE, compare_names) : NULL;
    return found ? (int32_t)((found - (const char *)a->names.items) / DG_NAME_SIZE) : -1;
}

static dg_status refuse_side(const assembly *a, const char *name)
{
    char known[512] = "";
    for (size_t i = 0, used = 0; i < a->names.count && used < sizeof known; i++)
        used += snprintf(known + used, sizeof known - used, "%s%s", i ? ", " : "use two of ",
                         (const char *)a->names.items + i * DG_NAME_SIZE);
    return dg_refuse(a->error, "mesh.periodic", "the mesh has no side `%.200s`; %s", name,
                     *known ? known : "put each side into a Physical Curve or Physical Surface");
}

static dg_status follow_request(assembly *a)
{
    const dg_gmsh_request *request = a->request;
    a->has_condition = dg_allocate_zeros(a->names.count, sizeof *a->has_condition);
    for (size_t i = 0; a->has_condition && i < request->n_sides; i++)
        if (find_name(a, request->sides[i]) >= 0)
            a->has_condition[find_name(a, request->sides[i])] = true;
    for (size_t i = 0; i < request->n_periodic; i++) {
        const char *const *sides = request->periodic + 2 * i;
        const dg_named_period period = {{find_name(a, sides[0]), find_name(a, sides[1])}};
        if (period.names[0] < 0 || period.names[1] < 0)
            return refuse_side(a, sides[period.names[0] >= 0]);
        dg_list_append(&a->named_periods, &period, sizeof period);
    }
    return !a->has_condition || a->named_periods.failed ? dg_out_of_memory(a->error) : DG_OK;
}

static dg_status list_face(assembly *a, const dg_gmsh_element *element)
{
    const dg_element_shape shape = dg_gmsh_type_of(element->type).shape;
    if (shape.simplex > 1 && !a->cells.split) /* no hexahedron has such a face */
        return DG_OK;
    int32_t whole[8] = {0}, parts[8][8] = {{0}};
    if (dg_gmsh_find_vertices(a->content, element, whole, a->error))
        return a->error->status;
    const dg_gmsh_group_name name = dg_gmsh_name_of(a->content, element->dim, element->group);
    dg_listed_face face = {.name = element->group ? find_name(a, name.text) : -1, .piece = element->entity};
    const int count = a->cells.split ? dg_split_face(&a->cells.splitter, shape, whole, parts) : 1;
    for (int i = 0; i < count; i++) {
        memcpy(face.vertices, a->cells.split ? parts[i] : whole, sizeof face.vertices);
        dg_list_append(&a->faces, &face, sizeof face);
    }
    return a->faces.failed ? dg_out_of_memory(a->error) : DG_OK;
}

static dg_status list_faces(assembly *a)
{
    for (size_t i = 0; i < a->n_listed; i++)
        if (a->listed[i].dim == a->dim - 1 && list_face(a, &a->listed[i]))
            return a->error->status;
    return DG_OK;
}

static void list_period(assembly *a, const dg_gmsh_periodic *link)
{
    const dg_gmsh_content *content = a->content;
    const size_t first = a->pairs.count;
    for (size_t i = 0; i < link->n_pairs; i++) {
        const int64_t *tags = (const int64_t *)content->periodic_nodes.items + link->first_node + 2 * i;
        const dg_vertex_pair pair = {dg_gmsh_find_node(content, tags[0]),
                                     dg_gmsh_find_node(content, tags[1])};
        dg_list_append(&a->pairs, &pair, sizeof pair);
    }
    if (a->cells.split)
        dg_split_pairs(&a->cells.splitter, &a->pairs, first);
    dg_period period = {.from = link->entity,
                        .to = link->master,
                        .first_pair = first,
                        .n_pairs = a->pairs.count - first,
                        .has_motion = link->has_affine};
    memcpy(period.motion, link->affine, sizeof *period.motion * a->dim);
    dg_list_append(&a->periods, &period, sizeof period);
}

/* Pairs of points, and in 3D of curves, follow from those of the sides. */
static dg_status list_periods(assembly *a)
{
    const dg_gmsh_periodic *links = a->content->periodic.items;
    dg_gmsh_scale_periods(a->content);
    for (size_t i = 0; i < a->content->periodic.count; i++)
        if (links[i].dim == a->dim - 1)
            list_period(a, &links[i]);
    return a->pairs.failed || a->periods.failed ? dg_out_of_memory(a->error) : DG_OK;
}

static dg_status make_cells(assembly *a)
{
    a->cells.dim = a->dim;
    if (dg_gmsh_select_cells(a->content, &a->cells, a->error) || dg_gmsh_sort_nodes(a->content, a->error) ||
        (a->dim == 2 && dg_gmsh_flatten(a->content, a->error)))
        return a->error->status;
    a->elements.mesh =
        dg_imported_new(a->dim, a->cells.degree, (int32_t)a->cells.count, (int)a->names.count + 1);
    a->elements.cells = dg_allocate(a->cells.count, sizeof(dg_listed_cell));
    if (!a->elements.mesh || !a->elements.cells)
        return dg_out_of_memory(a->error);
    return dg_gmsh_fill_cells(a->content, &a->cells, &a->elements, a->error);
}

static dg_status assemble(assembly *a)
{
    if (choose_dimension(a, a->request->dim))
        return a->error->status;
    dg_gmsh_settle_groups(a->content, a->dim, a->request);
    if (dg_gmsh_check_whole(a->content, a->dim, a->error) || list_names(a) || follow_request(a) ||
        make_cells(a) || list_faces(a) || list_periods(a))
        return a->error->status;
    a->elements = (dg_elements){.mesh = a->elements.mesh,
                                .cells = a->elements.cells,
                                .n_faces = a->faces.count,
                                .faces = a->faces.items,
                                .n_periods = a->periods.count,
                                .periods = a->periods.items,
                                .pairs = a->pairs.items,
                                .n_named_periods = a->named_periods.count,
                                .named_periods = a->named_periods.items,
                                .n_names = a->names.count,
                                .names = (const char(*)[DG_NAME_SIZE])a->names.items,
                                .has_condition = a->has_condition,
                                .advice = advice};
    return dg_import(&a->elements, a->error);
}

dg_status dg_gmsh_assemble(dg_gmsh_content *content, const dg_gmsh_request *request, dg_imported_mesh **mesh,
                           dg_error *error)
{
    assembly a = {.content = content,
                  .request = request,
                  .listed = content->elements.items,
                  .n_listed = content->elements.count,
                  .error = error};
    const dg_status status = assemble(&a);
    if (status)
        dg_imported_destroy(a.elements.mesh);
    *mesh = status ? NULL : a.elements.mesh;
    dg_gmsh_release_cells(&a.cells);
    free(a.elements.cells);
    free(a.faces.items);
    free(a.names.items);
    free(a.has_condition);
    free(a.periods.items);
    free(a.pairs.items);
    free(a.named_periods.items);
    return status;
}
