#include "io/results/cell_array.h"

#include "core/base/hash.h"
#include "core/base/memory.h"

#include <errno.h>

enum { PATCH, LEVEL, POSITION, N_COLUMNS = POSITION + 3 };

static void fill_row(const dg_cell *cell, int64_t *row)
{
    row[PATCH] = cell->patch;
    row[LEVEL] = cell->level;
    for (int d = 0; d < 3; d++)
        row[POSITION + d] = cell->position[d];
}

static dg_status supply_cells(void *cells, int32_t first, int32_t count, void *rows, dg_error *error)
{
    (void)error;
    for (ptrdiff_t i = 0; i < count; i++)
        fill_row((const dg_cell *)cells + first + i, (int64_t *)rows + i * N_COLUMNS);
    return DG_OK;
}

static dg_status take_cells(void *cells, int32_t first, int32_t count, void *rows, dg_error *error)
{
    (void)error;
    const int64_t *row = rows;
    for (int32_t i = 0; i < count; i++, row += N_COLUMNS)
        ((dg_cell *)cells)[first + i] = (dg_cell){
            .patch = (int32_t)row[PATCH],
            .level = (int32_t)row[LEVEL],
            .position = {(int32_t)row[POSITION], (int32_t)row[POSITION + 1], (int32_t)row[POSITION + 2]}};
    return DG_OK;
}

dg_h5_array dg_cell_array(const dg_mesh *mesh, bool writing)
{
    return (dg_h5_array){.name = "cells",
                         .stored_type = H5T_NATIVE_INT32,
                         .memory_type = H5T_NATIVE_INT64,
                         .rows = 1,
                         .columns = N_COLUMNS,
                         .transfer = writing ? supply_cells : take_cells,
                         .context = mesh->cells};
}

uint64_t dg_cell_checksum(const dg_mesh *mesh)
{
    uint64_t sum = 0;
    for (int32_t i = 0; i < mesh->n_owned; i++) {
        int64_t row[N_COLUMNS];
        fill_row(&mesh->cells[i], row);
        uint64_t hash = dg_hash(0, (uint64_t)(mesh->first_index + i));
        for (int column = 0; column < N_COLUMNS; column++)
            hash = dg_hash(hash, (uint64_t)row[column]);
        sum += dg_hash(hash, 0);
    }
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm);
    return sum;
}

dg_mesh dg_read_cell_array(dg_h5 *file, int64_t count)
{
    dg_mesh share = {.comm = file->comm, .n_global = count};
    if (file->status)
        return share;
    int rank, ranks;
    MPI_Comm_rank(file->comm, &rank);
    MPI_Comm_size(file->comm, &ranks);
    share.first_index = count * rank / ranks;
    const int64_t owned = count * (rank + 1) / ranks - share.first_index;
    share.n_owned = (int32_t)owned;
    if (owned > INT32_MAX || !(share.cells = dg_allocate(owned, sizeof(dg_cell))))
        dg_h5_fail_with_code(file, ENOMEM);
    dg_h5_all_well(file);
    const dg_h5_array array = dg_cell_array(&share, false);
    dg_h5_transfer(file, &share, &array);
    return share;
}
