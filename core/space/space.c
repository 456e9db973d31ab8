#include "core/space/space.h"

#include "core/base/memory.h"
#include "core/forest/symmetry.h"

#include <string.h>

/* A cell, with the block of neighbours that would fill a batch with it. */
typedef struct {
    int32_t block[5]; /* patch, level, position */
    int32_t lane, cell;
} member;

typedef struct {
    int32_t cells[DG_MAX_LANES];
    int32_t filled;
    bool frontier;
    uint64_t column; /* of a shell; else 0 */
} draft;

/* Each bit of the lane halves the block along the next direction: 8 lanes are 2 x 2 x 2, or 4 x 2. */
static member member_of(const dg_space *space, int32_t index)
{
    const dg_cell *cell = &space->mesh->cells[index];
    if (space->mesh->spec.type == DG_MESH_IMPORTED && cell->level == 0) /* its order has the blocks */
        return (member){{cell->patch / space->lanes}, cell->patch % space->lanes, index};
    member m = {
        {cell->patch, cell->level, cell->position[0], cell->position[1], cell->position[2]}, 0, index};
    for (int bit = 0; 1 << bit < space->lanes; bit++) {
        int32_t *position = &m.block[2 + bit % space->dim];
        m.lane |= (*position & 1) << bit;
        *position >>= 1;
    }
    return m;
}

static int compare_members(const void *left, const void *right)
{
    const member *a = left, *b = right;
    const int order = memcmp(a->block, b->block, sizeof a->block);
    return order ? order : a->lane - b->lane;
}

/* The patch, then the bits of the cell's place on it in Morton order, counted in unrefined cells. */
static uint64_t column_of(const dg_cell *cell)
{
    uint64_t column = cell->patch;
    for (int bit = 29; bit >= 0; bit--)
        for (int d = 1; d >= 0; d--)
            column = column << 1 | ((uint64_t)cell->position[d] >> cell->level >> bit & 1);
    return column;
}

/* The frontier first, and then along the mesh's space-filling curve. A 3D shell goes column by column, as
 * the batches of one share their geometry. */
static int compare_drafts(const void *left, const void *right)
{
    const draft *a = left, *b = right;
    if (a->frontier != b->frontier)
        return b->frontier - a->frontier;
    if (a->column != b->column)
        return a->column < b->column ? -1 : 1;
    return a->cells[0] - b->cells[0];
}

static bool touches_ghost(const dg_mesh *mesh, int32_t cell)
{
    for (int face = 0; face < 2 * mesh->dim; face++) {
        const dg_link *link = dg_mesh_link(mesh, cell, face);
        const int32_t *neighbours;
        const int count = dg_link_neighbours(mesh, link, &neighbours);
        for (int i = 0; i < count; i++)
            if (neighbours[i] >= mesh->n_owned)
                return true;
    }
    return false;
}

static void join(const dg_mesh *mesh, draft *batch, int32_t cell, bool *taken)
{
    batch->cells[batch->filled++] = cell;
    batch->frontier |= touches_ghost(mesh, cell);
    taken[cell] = true;
}

/* Whole blocks become batches. The other cells fill batches in their order. */
static void draft_batches(const dg_space *space, member *members, bool *taken, draft *drafts)
{
    const dg_mesh *mesh = space->mesh;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        members[cell] = member_of(space, cell);
    qsort(members, mesh->n_owned, sizeof *members, compare_members);

    draft *batch = drafts;
    for (int32_t i = 0; i + space->lanes <= mesh->n_owned; i++) {
        if (memcmp(members[i].block, members[i + space->lanes - 1].block, sizeof members->block) != 0)
            continue;
        for (int lane = 0; lane < space->lanes; lane++)
            join(mesh, batch, members[i + lane].cell, taken);
        batch++;
    }
    for (int32_t cell = 0; cell < mesh->n_owned; cell++) {
        if (taken[cell])
            continue;
        join(mesh, batch, cell, taken);
        batch += batch->filled == space->lanes;
    }
    for (int32_t b = 0; mesh->spec.type == DG_MESH_HYPERSHELL && mesh->dim == 3 && b < space->n_batches; b++)
        drafts[b].column = column_of(&mesh->cells[drafts[b].cells[0]]);
    qsort(drafts, space->n_batches, sizeof *drafts, compare_drafts);
}

static void adopt_batches(dg_space *space, const draft *drafts)
{
    for (int32_t b = 0; b < space->n_batches; b++) {
        space->n_frontier += drafts[b].frontier;
        space->n_filled[b] = (uint8_t)drafts[b].filled;
        for (int lane = space->lanes - 1; lane >= 0; lane--) {
            const int32_t cell = drafts[b].cells[lane < drafts[b].filled ? lane : 0];
            space->batch_cells[b * space->lanes + lane] = cell;
            space->cell_place[cell] = b * space->lanes + lane;
        }
    }
}

static bool form_batches(dg_space *space)
{
    const int32_t n_cells = space->mesh->n_owned;
    space->n_batches = (n_cells + space->lanes - 1) / space->lanes;
    space->batch_cells = dg_allocate(space->n_batches, space->lanes * sizeof(int32_t));
    space->n_filled = dg_allocate(space->n_batches, sizeof(uint8_t));
    space->cell_place = dg_allocate(n_cells, sizeof(int32_t));
    member *members = dg_allocate(n_cells, sizeof *members);
    bool *taken = dg_allocate_zeros(n_cells, sizeof *taken);
    draft *drafts = dg_allocate_zeros(space->n_batches, sizeof *drafts);
    const bool allocated =
        space->batch_cells && space->n_filled && space->cell_place && members && taken && drafts;
    if (allocated) {
        draft_batches(space, members, taken, drafts);
        adopt_batches(space, drafts);
    }
    free(members);
    free(taken);
    free(drafts);
    return allocated;
}

static bool relate_basis_to_rule(dg_space *space, dg_quadrature quadrature)
{
    if (space->basis == (quadrature == DG_GAUSS ? DG_BASIS_GAUSS : DG_BASIS_LOBATTO))
        return true;
    if (!(space->to_points = dg_allocate(2, sizeof(dg_shape))))
        return false;
    space->from_points = space->to_points + 1;
    dg_basis_shape(space->basis, space->degree, space->k, space->rule.point, space->to_points);
    *space->from_points = *space->to_points;
    dg_invert(space->k, space->from_points->value);
    return true;
}

dg_status dg_space_new(const dg_mesh *mesh, int degree, dg_basis basis, dg_quadrature quadrature,
                       dg_precision precision, dg_space **space, dg_error *error)
{
    *space = NULL;
    if (degree < 1 || degree > DG_MAX_DEGREE)
        return dg_refuse(error, "discretization.degree", "the degree is %d; choose one from 1 to %d", degree,
                         DG_MAX_DEGREE);
    if (quadrature == DG_LOBATTO && dg_touches_axis(mesh))
        return dg_refuse(error, "discretization.quadrature",
                         "Gauss-Lobatto points lie on the axis, where they have no mass; choose `gauss`");
    dg_space *made = malloc(sizeof *made);
    if (!made)
        return dg_out_of_memory(error);
    *made = (dg_space){.mesh = mesh,
                       .dim = mesh->dim,
                       .degree = degree,
                       .k = degree + 1,
                       .n_nodes = dg_power(degree + 1, mesh->dim),
                       .n_face_nodes = dg_power(degree + 1, mesh->dim - 1),
                       .geometry_degree = degree,
                       .basis = basis,
                       .rule = dg_rule_of(quadrature, degree + 1),
                       .precision = precision,
                       .lanes = precision == DG_FLOAT ? 2 * DG_DOUBLE_LANES : DG_DOUBLE_LANES};
    if (!form_batches(made) || !relate_basis_to_rule(made, quadrature)) {
        dg_space_destroy(made);
        return dg_out_of_memory(error);
    }
    *space = made;
    return DG_OK;
}

void dg_space_destroy(dg_space *space)
{
    if (!space)
        return;
    free(space->batch_cells);
    free(space->n_filled);
    free(space->to_points);
    free(space->cell_place);
    free(space);
}
