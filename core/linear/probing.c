#include "core/linear/probing.h"

#include "core/base/hash.h"
#include "core/base/memory.h"
#include "core/halo/ghost_cells.h"

#include <string.h>

#define MAX_COLOURS 128
#define NO_COLOUR (-1)

typedef unsigned __int128 palette;

/* The colours in a cell's stencil, and those of them that occur more than once. */
typedef struct {
    palette used, repeated;
} surroundings;

/* Both arrays have the ghost cells too. */
typedef struct {
    const dg_mesh *mesh;
    double *colours;
    surroundings *around;
} colouring;

static bool colour_greedily(const colouring *c)
{
    for (int32_t cell = 0; cell < c->mesh->n_owned; cell++) {
        if (c->colours[cell] != NO_COLOUR)
            continue;
        int32_t cells[DG_MAX_STENCIL];
        const int count = dg_stencil_of(c->mesh, cell, cells);
        palette taken = 0;
        for (int i = 0; i < count; i++)
            taken |= c->around[cells[i]].used;
        int colour = 0;
        while (taken >> colour & 1)
            if (++colour == MAX_COLOURS)
                return false;
        c->colours[cell] = colour;
        for (int i = 0; i < count; i++)
            c->around[cells[i]].used |= (palette)1 << colour;
    }
    return true;
}

static surroundings look_around(const colouring *c, int32_t cell)
{
    int32_t cells[DG_MAX_STENCIL];
    surroundings s = {0};
    for (int i = dg_stencil_of(c->mesh, cell, cells); i-- > 0;) {
        bool counts = c->colours[cells[i]] != NO_COLOUR;
        for (int j = 0; j < i; j++)
            counts &= cells[j] != cells[i];
        const palette own = counts ? (palette)1 << (int)c->colours[cells[i]] : 0;
        s.repeated |= s.used & own;
        s.used |= own;
    }
    return s;
}

static dg_status share_colours(const colouring *c, dg_error *error)
{
    if (dg_fill_ghost_cells(c->mesh, 1, c->colours, error))
        return error->status;
    for (int32_t cell = 0; cell < c->mesh->n_owned; cell++)
        c->around[cell] = look_around(c, cell);
    return dg_fill_ghost_cells(c->mesh, sizeof(surroundings) / sizeof(double), (double *)c->around, error);
}

/* Ranks choose at the same time, so they can clash. Of the cells that do, a random half choose again. */
static bool withdraw_clashes(const colouring *c, uint64_t round)
{
    bool clashes = false;
    for (int32_t cell = 0; cell < c->mesh->n_owned; cell++) {
        int32_t cells[DG_MAX_STENCIL];
        palette repeated = 0;
        for (int i = dg_stencil_of(c->mesh, cell, cells); i-- > 0;)
            repeated |= c->around[cells[i]].repeated;
        if (!(repeated >> (int)c->colours[cell] & 1))
            continue;
        clashes = true;
        if (dg_hash(dg_hash(dg_hash(1, c->mesh->cells[cell].index), round), 0) >> 63)
            c->colours[cell] = NO_COLOUR;
    }
    MPI_Allreduce(MPI_IN_PLACE, &clashes, 1, MPI_C_BOOL, MPI_LOR, c->mesh->comm);
    return clashes;
}

static dg_status colour_cells(const colouring *c, int *n_colours, dg_error *error)
{
    const dg_mesh *mesh = c->mesh;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        c->colours[cell] = NO_COLOUR;
    for (uint64_t round = 0; round == 0 || withdraw_clashes(c, round); round++)
        if ((round && share_colours(c, error)) ||
            dg_agree(mesh->comm,
                     colour_greedily(c)
                         ? DG_OK
                         : dg_fail(error, "a cell has too many neighbours for the solver to "
                                          "assemble a matrix; set solver.method to matrix-free"),
                     error) ||
            share_colours(c, error))
            return error->status;
    *n_colours = 0;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        *n_colours = c->colours[cell] < *n_colours ? *n_colours : (int)c->colours[cell] + 1;
    MPI_Allreduce(MPI_IN_PLACE, n_colours, 1, MPI_INT, MPI_MAX, mesh->comm);
    return DG_OK;
}

/* blocks[cell]: the one in its row whose column has that colour, or NULL. */
static void find_blocks(const colouring *c, int colour, const dg_sparse *matrix, double **blocks)
{
    for (int32_t cell = 0; cell < c->mesh->n_owned; cell++) {
        int32_t cells[DG_MAX_STENCIL];
        blocks[cell] = NULL;
        for (int i = dg_stencil_of(c->mesh, cell, cells); i-- > 0;)
            if (c->colours[cells[i]] == colour)
                blocks[cell] = dg_sparse_block(matrix, cell, c->mesh->cells[cells[i]].index);
    }
}

static void probe_colour(const colouring *c, int colour, size_t n, dg_cell_operator *apply, void *context,
                         double *const *blocks, double *values)
{
    const size_t n_cells = c->mesh->n_owned;
    for (size_t column = 0; column < n; column++) {
        memset(values, 0, n_cells * n * sizeof *values);
        for (size_t cell = 0; cell < n_cells; cell++)
            values[cell * n + column] = c->colours[cell] == colour;
        apply(context, values);
        for (size_t cell = 0; cell < n_cells; cell++)
            if (blocks[cell])
                memcpy(blocks[cell] + column * n, values + cell * n, n * sizeof *values);
    }
}

dg_status dg_probe_and_invert(const dg_mesh *mesh, int n, dg_cell_operator *apply, void *context,
                              dg_inverse *inverse, dg_error *error)
{
    const size_t n_cells = (size_t)mesh->n_owned + mesh->n_ghosts;
    const colouring c = {mesh, dg_allocate(n_cells, sizeof(double)),
                         dg_allocate_zeros(n_cells, sizeof(surroundings))};
    double *values = dg_allocate(mesh->n_owned, n * sizeof(double)),
           **blocks = dg_allocate(n_cells, sizeof(double *));
    dg_sparse matrix;
    const bool allocated = dg_sparse_init(&matrix, mesh, n) && c.colours && c.around && values && blocks;
    int n_colours = 0;
    bool failed = dg_agree_on_memory(mesh->comm, allocated, error) || colour_cells(&c, &n_colours, error);
    for (int colour = 0; !failed && colour < n_colours; colour++) {
        find_blocks(&c, colour, &matrix, blocks);
        probe_colour(&c, colour, n, apply, context, blocks, values);
    }
    failed = failed || dg_inverse_set(inverse, &matrix, error);
    dg_sparse_release(&matrix);
    free(c.colours);
    free(c.around);
    free(values);
    free(blocks);
    return failed ? error->status : DG_OK;
}
