#include "core/import/validity.h"

#include "core/base/memory.h"
#include "core/import/faces.h"
#include "core/import/open_sides.h"
#include "core/import/turn.h"
#include "core/kernels/sizes.h"
#include "core/mesh/point.h"

#include <math.h>

#define MAX_SAMPLES (2 * DG_MAX_SHAPE_DEGREE + 1)
#define FLAT 1e-9   /* a Jacobian this small, against the cell's largest, is zero but for rounding */
#define OFFSET 1e-4 /* how far beyond a side another cell is sought, in reference units */

static bool repeats_a_vertex(int dim, const dg_listed_cell *cell)
{
    for (int a = 0; a < 1 << dim; a++)
        for (int b = 0; b < a; b++)
            if (cell->vertices[a] == cell->vertices[b])
                return true;
    return false;
}

/* The sign of the Jacobian at the nodes and halfway between them, or 0 if it has none. A straight angle at
 * a corner is let pass, since no Gauss point lies there. */
static int handedness(const dg_polynomial *shape, double *work)
{
    const int n = 2 * shape->k - 1, n_points = dg_power(n, shape->dim);
    double xi[MAX_SAMPLES], least = 0, most = 0;
    for (int i = 0; i < n; i++)
        xi[i] = (double)i / (n - 1);
    dg_polynomial_dets(shape, n, xi, work);
    for (int q = 0; q < n_points; q++) {
        if (!isfinite(work[q]))
            return 0;
        least = work[q] < least ? work[q] : least;
        most = work[q] > most ? work[q] : most;
    }
    const double zero = FLAT * (most - least), centre = work[n_points / 2];
    return least >= -zero && centre > zero ? 1 : most <= zero && centre < -zero ? -1 : 0;
}

dg_status dg_mend_cells(const dg_elements *elements, dg_error *error)
{
    const dg_imported_mesh *mesh = elements->mesh;
    double *work = dg_allocate(dg_power(2 * mesh->degree + 1, mesh->dim), 9 * sizeof *work);
    if (!work)
        return dg_out_of_memory(error);
    int32_t cell = 0;
    for (; cell < mesh->n_cells; cell++) {
        const dg_polynomial shape = dg_imported_shape(mesh, cell);
        const int sign = handedness(&shape, work);
        if (!sign || repeats_a_vertex(mesh->dim, &elements->cells[cell]))
            break;
        if (sign < 0)
            dg_turn_cell(elements, cell, (dg_turn){.axis = {1, 0, 2}});
    }
    free(work);
    if (cell == mesh->n_cells)
        return DG_OK;
    double x[3];
    dg_side_node(mesh, cell * 2 * mesh->dim, 0, x);
    return dg_refuse(error, "mesh.file",
                     "element %lld, near %s, is tangled or flat: its Jacobian vanishes or changes sign; %s",
                     (long long)elements->cells[cell].label, dg_describe_point(mesh->dim, x).text,
                     elements->advice.tangled);
}

typedef struct {
    const dg_imported_mesh *mesh;
    int32_t cell;
} suspect;

static bool covers(void *context, const dg_item *item)
{
    const suspect *s = context;
    const dg_polynomial shape = dg_imported_shape(s->mesh, s->cell);
    double xi[3];
    return item->id / (2 * shape.dim) != s->cell && dg_polynomial_invert(&shape, item->x, xi) &&
           dg_reference_excess(shape.dim, xi) < 1e-9;
}

dg_status dg_check_overlap(const dg_elements *elements, dg_error *error)
{
    const dg_imported_mesh *mesh = elements->mesh;
    dg_open_sides open;
    dg_status status = dg_open_sides_list(mesh, OFFSET, &open) ? DG_OK : dg_out_of_memory(error);
    for (suspect s = {mesh, 0}; !status && s.cell < mesh->n_cells; s.cell++) {
        const dg_polynomial shape = dg_imported_shape(mesh, s.cell);
        dg_query query = {.accepts = covers, .context = &s};
        dg_polynomial_bounds(&shape, query.low, query.high);
        const dg_item *item = dg_bisection_find(open.items, open.cuts, open.count, &query);
        if (item)
            status =
                dg_refuse(error, "mesh.file",
                          "elements %lld and %lld touch or overlap near %s, but their faces do not match: "
                          "they do not share their nodes; %s",
                          dg_side_label(elements, item->id), (long long)elements->cells[s.cell].label,
                          dg_describe_point(mesh->dim, item->x).text, elements->advice.unmatched);
    }
    dg_open_sides_release(&open);
    return status;
}
