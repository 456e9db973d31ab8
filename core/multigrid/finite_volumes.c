#include "core/multigrid/finite_volumes.h"

#include "core/linear/amg.h"

#include <math.h>

#define CHEAP_FLOPS 3e8 /* complete factors up to this are as quick as a cycle's set-up */
#define AFFORDABLE_FLOPS 3e10
#define AFFORDABLE_BYTES 1e9
#define HUGE_CONDUCTANCE 1e100

dg_status dg_finite_volumes_new(const dg_mesh *mesh, dg_inverse **inverse, dg_error *error)
{
    const dg_cost cheap = {CHEAP_FLOPS, AFFORDABLE_BYTES}, affordable = {AFFORDABLE_FLOPS, AFFORDABLE_BYTES},
                  any = {INFINITY, INFINITY};
    if (dg_inverse_new(mesh, 1, DG_COMPLETE_FACTORS, cheap, inverse, error) || *inverse)
        return *inverse ? DG_OK : error->status;
    if (dg_amg_is_available(mesh->n_global, mesh->comm))
        return dg_inverse_new(mesh, 1, DG_ALGEBRAIC_CYCLE, any, inverse, error);
    if (dg_inverse_new(mesh, 1, DG_COMPLETE_FACTORS, affordable, inverse, error) || *inverse)
        return *inverse ? DG_OK : error->status;
    return dg_inverse_new(mesh, 1, DG_INCOMPLETE_FACTORS, any, inverse, error);
}

static double in_series(double a, double b)
{
    return a > 0 && b > 0 ? a * (b / (a + b)) : 0;
}

/* From the cell's centre to a face. */
static double half_cell(const dg_cell_model *cell, int face)
{
    return 2 * cell->conductance[face / 2];
}

static double loss_through_side(const dg_equation *equation, const dg_cell_model *cell, int face,
                                const dg_condition *condition)
{
    const dg_face_model *f = &cell->faces[face];
    const double net = f->out - f->in,
                 divergence = equation->problem.advective && !dg_is_closed(condition) ? net : 0;
    if (condition->kind == DG_DIRICHLET)
        return half_cell(cell, face) + f->out - divergence;
    return (condition->kind == DG_FLUX ? 0 : in_series(half_cell(cell, face), f->transfer) + net) -
           divergence;
}

/* Fills in the neighbours' entries, and returns the cell's own. Of a hanging face the fine side has the flow.
 */
static double couple(const dg_equation *equation, const dg_cell_model *cells, int32_t cell, int face,
                     const dg_sparse *matrix)
{
    const dg_mesh *mesh = equation->space->mesh;
    const dg_link *link = dg_mesh_link(mesh, cell, face);
    const double part = 1.0 / (1 << (mesh->dim - 1));
    const int32_t *across;
    double own = 0;
    for (int i = dg_link_neighbours(mesh, link, &across); i-- > 0;) {
        const dg_face_model *ours = &cells[cell].faces[face], *theirs = &cells[across[i]].faces[link->face];
        const bool finer = link->kind == DG_FINER;
        const double out = finer ? theirs->in : ours->out, in = finer ? theirs->out : ours->in;
        const double conductance =
            in_series(half_cell(&cells[cell], face) * (finer ? part : 1),
                      half_cell(&cells[across[i]], link->face) * (link->kind == DG_COARSER ? part : 1));
        *dg_sparse_block(matrix, cell, mesh->cells[across[i]].index) -= conductance + in;
        own += conductance + (equation->problem.advective ? in : out);
    }
    return own;
}

/* A cell into which all flows, or which nothing reaches, has no steady value. It gets a harmless one. */
static void fill_row(const dg_equation *equation, const dg_cell_model *cells, int32_t cell, double sink,
                     double margin, const dg_sparse *matrix)
{
    double own = sink, size = sink;
    for (int face = 0; face < 2 * equation->space->dim; face++) {
        const dg_condition *condition = dg_condition_on(equation, cell, face);
        own += condition ? loss_through_side(equation, &cells[cell], face, condition)
                         : couple(equation, cells, cell, face, matrix);
        size += half_cell(&cells[cell], face) + cells[cell].faces[face].in + cells[cell].faces[face].out;
    }
    double *diagonal = dg_sparse_block(matrix, cell, matrix->first + cell);
    *diagonal += own;
    *diagonal = *diagonal > 0 ? *diagonal + margin * own : size > 0 ? size : HUGE_CONDUCTANCE;
}

dg_status dg_finite_volumes_set(const dg_equation *equation, const dg_cell_model *cells, const double *sinks,
                                double margin, dg_inverse *inverse, dg_error *error)
{
    const dg_mesh *mesh = equation->space->mesh;
    dg_sparse matrix;
    dg_status status = dg_agree_on_memory(mesh->comm, dg_sparse_init(&matrix, mesh, 1), error);
    for (int32_t cell = 0; status == DG_OK && cell < mesh->n_owned; cell++)
        fill_row(equation, cells, cell, sinks[cell], margin, &matrix);
    if (status == DG_OK)
        status = dg_inverse_set(inverse, &matrix, error);
    dg_sparse_release(&matrix);
    return status;
}
