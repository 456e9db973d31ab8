#include "core/adapt/handover.h"

#include "core/adapt/halves.h"
#include "core/base/memory.h"
#include "core/mesh/links.h"

#include <omp.h>
#include <string.h>

static void find_polynomial(const dg_halves *halves, const dg_equation *equation, const dg_cell *cell,
                            double *coefficients)
{
    const int32_t origin = (int32_t)cell->index;
    const int splits = cell->level - equation->space->mesh->cells[origin].level;
    if (splits < 0)
        dg_to_parent(halves, equation->space, equation->u, origin, coefficients);
    else
        dg_read_cell(equation->space, equation->u, origin, coefficients);
    for (int above = splits - 1; above >= 0; above--) {
        dg_cell ancestor = *cell;
        for (int d = 0; d < 3; d++)
            ancestor.position[d] >>= above;
        dg_to_child(halves, dg_child_number(&ancestor), coefficients);
    }
}

static size_t row_size(const dg_system *system)
{
    return (size_t)system->n_species * system->space->n_nodes;
}

dg_status dg_handover_pack(const dg_system *from, const dg_list *cells, dg_handover *handover,
                           dg_error *error)
{
    const dg_space *space = from->space;
    *handover = (dg_handover){from, (int32_t)cells->count,
                              dg_allocate(cells->count, row_size(from) * sizeof(double))};
    if (dg_agree_on_memory(space->mesh->comm, handover->rows, error))
        return error->status;
    dg_halves halves;
    dg_halves_init(space, &halves);
#pragma omp parallel for schedule(dynamic, 256)
    for (int32_t i = 0; i < handover->count; i++)
        for (int s = 0; s < from->n_species; s++)
            find_polynomial(&halves, &from->equations[s], (const dg_cell *)cells->items + i,
                            handover->rows + i * row_size(from) + (size_t)s * space->n_nodes);
    return DG_OK;
}

/* The parts of the rows from `begin` to `end` that lie within each rank's range. */
static void count_overlaps(int ranks, const int64_t *ranges, int64_t begin, int64_t end, int *counts,
                           int *offsets)
{
    for (ptrdiff_t rank = 0; rank < ranks; rank++) {
        const int64_t first = ranges[2 * rank] > begin ? ranges[2 * rank] : begin;
        const int64_t last = ranges[2 * rank + 1] < end ? ranges[2 * rank + 1] : end;
        counts[rank] = first < last ? (int)(last - first) : 0;
        offsets[rank] = first < last ? (int)(first - begin) : 0;
    }
}

/* Both partitions are runs of one order. `ranges` and `numbers` have 2 and 4 entries a rank. */
static void send_rows(const dg_handover *handover, const dg_mesh *mesh, int ranks, int64_t *ranges,
                      int *numbers, double *rows)
{
    int64_t packed[2];
    MPI_Scan(&(int64_t){handover->count}, &packed[1], 1, MPI_INT64_T, MPI_SUM, mesh->comm);
    packed[0] = packed[1] - handover->count;
    const int64_t owned[2] = {mesh->first_index, mesh->first_index + mesh->n_owned};
    const ptrdiff_t n = ranks;
    MPI_Allgather(owned, 2, MPI_INT64_T, ranges, 2, MPI_INT64_T, mesh->comm);
    count_overlaps(ranks, ranges, packed[0], packed[1], numbers, numbers + n);
    MPI_Allgather(packed, 2, MPI_INT64_T, ranges, 2, MPI_INT64_T, mesh->comm);
    count_overlaps(ranks, ranges, owned[0], owned[1], numbers + 2 * n, numbers + 3 * n);
    MPI_Datatype row;
    MPI_Type_contiguous((int)row_size(handover->from), MPI_DOUBLE, &row);
    MPI_Type_commit(&row);
    MPI_Alltoallv(handover->rows, numbers, numbers + n, row, rows, numbers + 2 * n, numbers + 3 * n, row,
                  mesh->comm);
    MPI_Type_free(&row);
}

/* Spare lanes get their batch's first cell, as everywhere. */
static void unpack(const double *rows, dg_system *to, double *work)
{
    const dg_space *space = to->space;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        double *values = work + 2 * dg_batch_size(space) * omp_get_thread_num();
        for (int s = 0; s < to->n_species; s++) {
            for (int lane = 0; lane < space->lanes; lane++) {
                const double *row =
                    rows + dg_space_cells(space, batch)[lane] * row_size(to) + (size_t)s * space->n_nodes;
                for (int node = 0; node < space->n_nodes; node++)
                    values[node * space->lanes + lane] = row[node];
            }
            dg_field_write(space, to->equations[s].u, batch, values);
        }
    }
}

static dg_status move_rows(const dg_handover *handover, dg_system *to, double *work, dg_error *error)
{
    const dg_mesh *mesh = to->space->mesh;
    int ranks;
    MPI_Comm_size(mesh->comm, &ranks);
    int64_t *ranges = dg_allocate(ranks, 2 * sizeof *ranges);
    int *numbers = dg_allocate(ranks, 4 * sizeof *numbers);
    double *rows = dg_allocate(ranks > 1 ? mesh->n_owned : 0, row_size(to) * sizeof *rows);
    const dg_status status = dg_agree_on_memory(mesh->comm, ranges && numbers && rows, error);
    if (!status && ranks > 1)
        send_rows(handover, mesh, ranks, ranges, numbers, rows);
    if (!status)
        unpack(ranks > 1 ? rows : handover->rows, to, work);
    free(ranges);
    free(numbers);
    free(rows);
    return status;
}

/* The integrals of capacity u and of capacity |u|, by the rule of the mass matrix. */
static void weigh(const dg_equation *equation, double *work, double masses[2])
{
    const dg_space *space = equation->space;
    const size_t size = dg_batch_size(space);
    dg_exact_sum totals[2] = {0};
#pragma omp parallel
    {
        double *own = work + 2 * size * omp_get_thread_num(), *spare = own + size, sums[2][DG_MAX_LANES];
        dg_exact_sum parts[2] = {0};
#pragma omp for schedule(static)
        for (int32_t batch = 0; batch < space->n_batches; batch++) {
            const double *values = dg_field_values(space, equation->u, batch, own);
            const double *weights = dg_batch_masses(equation, batch, spare);
            dg_weighted_sums(space, weights, values, sums[0]);
            for (size_t i = 0; i < size; i++)
                own[i] = fabs(values[i]);
            dg_weighted_sums(space, weights, own, sums[1]);
            for (int i = 0; i < 2; i++)
                for (int lane = 0; lane < space->n_filled[batch]; lane++)
                    dg_exact_sum_add(&parts[i], sums[i][lane]);
        }
#pragma omp critical(dg_weigh)
        for (int i = 0; i < 2; i++)
            dg_exact_sum_merge(&totals[i], &parts[i]);
    }
    dg_exact_sum_reduce(totals, 2, space->mesh->comm);
    for (int i = 0; i < 2; i++)
        masses[i] = dg_exact_sum_value(&totals[i]);
}

static void keep_mass(const dg_equation *from, dg_equation *to, double *work)
{
    const dg_space *space = to->space;
    const size_t size = dg_batch_size(space);
    double before[2], after[2];
    weigh(from, work, before);
    weigh(to, work, after);
    const double share = after[1] > 0 ? (before[0] - after[0]) / after[1] : 0;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++) {
        double *own = work + 2 * size * omp_get_thread_num();
        const double *values = dg_field_values(space, to->u, batch, own);
        for (size_t i = 0; i < size; i++)
            own[i] = values[i] + share * fabs(values[i]);
        dg_field_set_values(space, to->u, batch, own, own + size);
    }
}

dg_status dg_handover_deliver(const dg_handover *handover, dg_system *to, dg_error *error)
{
    const dg_mesh *mesh = to->space->mesh;
    double *work = dg_allocate(omp_get_max_threads(), 2 * dg_batch_size(to->space) * sizeof *work);
    dg_status status = dg_agree_on_memory(mesh->comm, work, error);
    if (!status)
        status = move_rows(handover, to, work, error);
    for (int s = 0; !status && s < to->n_species; s++) {
        const dg_equation *old = &handover->from->equations[s];
        dg_ledger *ledger = to->equations[s].ledger;
        if (!dg_mesh_is_box(mesh) || old->capacities)
            keep_mass(old, &to->equations[s], work);
        ledger->opening_mass = old->ledger->opening_mass;
        memcpy(ledger->totals, old->ledger->totals, ledger->n_accounts * sizeof *ledger->totals);
    }
    if (!status)
        dg_system_refresh(to);
    free(work);
    return status;
}
