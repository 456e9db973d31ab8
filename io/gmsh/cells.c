#include "io/gmsh/cells.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/import/regions.h"
#include "io/gmsh/element_types.h"
#include "io/gmsh/groups.h"
#include "io/gmsh/nodes.h"

#include <string.h>

/* An element is listed again for each further group that it is in, and reversed if the group's number is
 * negative. So a hash table finds the selected elements by their set of corners. */
typedef struct {
    const dg_gmsh_content *content;
    dg_gmsh_cells *cells;
    int32_t *slots; /* an entry of the elements, plus one */
    int bits;
} selection;

static bool has_corners_of(const dg_gmsh_content *content, const dg_gmsh_element *a, const dg_gmsh_element *b,
                           int n_corners)
{
    const int64_t *ours = dg_gmsh_tags_of(content, a), *theirs = dg_gmsh_tags_of(content, b);
    unsigned found = 0;
    for (int i = 0; a->type == b->type && i < n_corners; i++)
        for (int j = 0; j < n_corners; j++)
            found |= (unsigned)(ours[i] == theirs[j]) << j;
    return __builtin_popcount(found) == n_corners;
}

static int32_t *slot_of(const selection *s, const dg_gmsh_element *element, int n_corners)
{
    const dg_gmsh_element *selected = s->cells->elements.items;
    uint64_t hash = 0;
    for (int i = 0; i < n_corners; i++)
        hash += dg_hash(dg_hash(0, dg_gmsh_tags_of(s->content, element)[i]), 0);
    for (size_t i = hash >> (64 - s->bits);; i = (i + 1) & (((size_t)1 << s->bits) - 1))
        if (!s->slots[i] || has_corners_of(s->content, &selected[s->slots[i] - 1], element, n_corners))
            return &s->slots[i];
}

static dg_status select_cell(const selection *s, const dg_gmsh_element *element, dg_error *error)
{
    dg_gmsh_cells *cells = s->cells;
    const dg_gmsh_type type = dg_gmsh_type_of(element->type);
    if (!type.shape.simplex)
        return dg_refuse(
            error, "mesh.file",
            "element %lld is a pyramid, which does not split into hexahedra; Gmsh puts pyramids where "
            "tetrahedra meet quadrilaterals, so remove Recombine from the surfaces of that volume",
            (long long)element->tag);
    int32_t *slot = slot_of(s, element, type.n_corners);
    if (!*slot) {
        dg_list_append(&cells->elements, element, sizeof *element);
        if (cells->elements.failed)
            return dg_out_of_memory(error);
        *slot = (int32_t)cells->elements.count;
        cells->count += type.n_corners;
        cells->split |= type.shape.simplex > 1;
        cells->degree = type.degree > cells->degree ? type.degree : cells->degree;
    }
    if (element->group)
        dg_list_append(&cells->members, &(dg_member){*slot - 1, element->group}, sizeof(dg_member));
    return DG_OK;
}

dg_status dg_gmsh_select_cells(const dg_gmsh_content *content, dg_gmsh_cells *cells, dg_error *error)
{
    const dg_gmsh_element *listed = content->elements.items;
    selection s = {content, cells, .bits = dg_hash_bits((int64_t)content->elements.count)};
    s.slots = dg_allocate_zeros((size_t)1 << s.bits, sizeof *s.slots);
    if (!s.slots)
        return dg_out_of_memory(error);
    dg_status status = DG_OK;
    for (size_t i = 0; !status && i < content->elements.count && cells->elements.count <= DG_MAX_ELEMENTS;
         i++)
        if (listed[i].dim == cells->dim)
            status = select_cell(&s, &listed[i], error);
    free(s.slots);
    cells->count = cells->split ? cells->count : cells->elements.count;
    if (!status && cells->count > DG_MAX_ELEMENTS)
        return dg_refuse(error, "mesh.file", "the elements make more than %d cells; use fewer, and `refine`",
                         DG_MAX_ELEMENTS);
    return status;
}

static dg_status load(const dg_gmsh_content *content, const dg_gmsh_element *listed, dg_element *element,
                      dg_error *error)
{
    const dg_gmsh_type type = dg_gmsh_type_of(listed->type);
    int places[DG_MAX_SHAPE_NODES];
    int32_t nodes[DG_MAX_SHAPE_NODES];
    if (dg_gmsh_find_nodes(content, listed, type.n_nodes, nodes, error))
        return error->status;
    element->shape = type.shape;
    element->degree = type.degree;
    dg_gmsh_node_places(type.shape, type.degree, places);
    for (int node = 0; node < type.n_nodes; node++)
        for (int c = 0; c < type.shape.dim; c++)
            element->x[c][places[node]] = dg_gmsh_position(content, nodes[node])[c];
    if (type.incomplete)
        dg_element_complete(element);
    return DG_OK;
}

/* Makes the cells of one element, from the cell `next` on. Returns the one after them. */
static int32_t add_cells(dg_gmsh_cells *cells, const dg_element *element, const dg_listed_cell *whole,
                         const dg_elements *elements, int32_t next)
{
    if (!cells->split) {
        elements->cells[next] = *whole;
        dg_element_place(element, -1, cells->degree, dg_imported_points(elements->mesh, next));
        return next + 1;
    }
    int32_t children[8][8] = {{0}};
    dg_split_cell(&cells->splitter, element->shape, whole->vertices, children);
    for (int child = 0, count = 0; child < 1 << cells->dim; child++)
        if (dg_shape_has_corner(element->shape, child)) {
            elements->cells[next] = *whole;
            memcpy(elements->cells[next].vertices, children[count++], sizeof *children);
            dg_element_place(element, child, cells->degree, dg_imported_points(elements->mesh, next++));
        }
    return next;
}

static dg_status add_all_cells(const dg_gmsh_content *content, dg_gmsh_cells *cells, const int32_t *regions,
                               const dg_elements *elements, dg_error *error)
{
    dg_element element = {0};
    int32_t next = 0;
    for (size_t i = 0; i < cells->elements.count; i++) {
        const dg_gmsh_element *listed = (const dg_gmsh_element *)cells->elements.items + i;
        dg_listed_cell whole = {.label = listed->tag, .region = regions[i]};
        if (load(content, listed, &element, error) ||
            dg_gmsh_find_vertices(content, listed, whole.vertices, error))
            return error->status;
        next = add_cells(cells, &element, &whole, elements, next);
    }
    return cells->splitter.parents.failed ? dg_out_of_memory(error) : DG_OK;
}

dg_status dg_gmsh_fill_cells(const dg_gmsh_content *content, dg_gmsh_cells *cells,
                             const dg_elements *elements, dg_error *error)
{
    dg_imported_mesh *mesh = elements->mesh;
    if (cells->split && !dg_splitter_start(&cells->splitter, (int32_t)content->nodes.count, mesh->n_cells))
        return dg_out_of_memory(error);
    int32_t *regions = dg_find_regions(&cells->members, (int32_t)cells->elements.count, mesh);
    if (!regions)
        return dg_out_of_memory(error);
    for (int g = 0; g < mesh->n_groups; g++) {
        const dg_gmsh_group_name name = dg_gmsh_name_of(content, cells->dim, (int32_t)mesh->groups[g].number);
        memcpy(mesh->groups[g].name, name.text, DG_NAME_SIZE);
    }
    const dg_status status = add_all_cells(content, cells, regions, elements, error);
    free(regions);
    return status;
}

void dg_gmsh_release_cells(dg_gmsh_cells *cells)
{
    free(cells->elements.items);
    free(cells->members.items);
    dg_splitter_release(&cells->splitter);
}
