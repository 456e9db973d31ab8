#include "core/linear/sparse.h"

#include "core/base/memory.h"

int dg_stencil_of(const dg_mesh *mesh, int32_t cell, int32_t cells[DG_MAX_STENCIL])
{
    int count = 0;
    cells[count++] = cell;
    for (int face = 0; face < 2 * mesh->dim; face++) {
        const int32_t *across;
        for (int i = dg_link_neighbours(mesh, dg_mesh_link(mesh, cell, face), &across); i-- > 0;)
            cells[count++] = across[i];
    }
    return count;
}

static int sorted_columns(const dg_mesh *mesh, int32_t cell, int64_t *columns)
{
    int32_t cells[DG_MAX_STENCIL];
    int count = 0;
    for (int i = dg_stencil_of(mesh, cell, cells); i-- > 0;) {
        const int64_t index = mesh->cells[cells[i]].index;
        int place = 0;
        while (place < count && columns[place] < index)
            place++;
        if (place < count && columns[place] == index)
            continue;
        for (int j = count++; j > place; j--)
            columns[j] = columns[j - 1];
        columns[place] = index;
    }
    return count;
}

static bool allocate_entries(dg_sparse *matrix)
{
    const size_t count = matrix->start[matrix->n_rows];
    matrix->columns = dg_allocate(count, sizeof(int64_t));
    matrix->values = dg_allocate_zeros(count, sizeof(double) * matrix->n * matrix->n);
    return matrix->columns && matrix->values;
}

bool dg_sparse_init(dg_sparse *matrix, const dg_mesh *mesh, int n)
{
    *matrix = (dg_sparse){mesh->n_owned, n, mesh->first_index,
                          .start = dg_allocate_zeros((size_t)mesh->n_owned + 1, sizeof(size_t))};
    int64_t columns[DG_MAX_STENCIL];
    for (int32_t cell = 0; matrix->start && cell < mesh->n_owned; cell++)
        matrix->start[cell + 1] = matrix->start[cell] + sorted_columns(mesh, cell, columns);
    if (!matrix->start || !allocate_entries(matrix))
        return false;
    for (int32_t cell = 0; cell < mesh->n_owned; cell++)
        sorted_columns(mesh, cell, matrix->columns + matrix->start[cell]);
    return true;
}

void dg_sparse_release(dg_sparse *matrix)
{
    free(matrix->start);
    free(matrix->columns);
    free(matrix->values);
    *matrix = (dg_sparse){0};
}

double *dg_sparse_block(const dg_sparse *matrix, int32_t row, int64_t column)
{
    for (size_t entry = matrix->start[row]; entry < matrix->start[row + 1]; entry++)
        if (matrix->columns[entry] == column)
            return matrix->values + entry * matrix->n * matrix->n;
    return NULL;
}

/* `table` has room for two numbers a rank. */
static void gather(const void *part, size_t count, size_t bytes, void *whole, MPI_Comm comm, int *table)
{
    int ranks;
    MPI_Comm_size(comm, &ranks);
    int *places = table + ranks;
    MPI_Allgather(&(int){(int)count}, 1, MPI_INT, table, 1, MPI_INT, comm);
    for (int r = 0; r < ranks; r++)
        places[r] = r ? places[r - 1] + table[r - 1] : 0;
    MPI_Datatype item;
    MPI_Type_contiguous((int)bytes, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    MPI_Gatherv(part, (int)count, item, whole, table, places, item, 0, comm);
    MPI_Type_free(&item);
}

dg_status dg_sparse_gather(const dg_sparse *part, MPI_Comm comm, dg_sparse *whole, dg_error *error)
{
    int rank, ranks;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &ranks);
    const size_t n_entries = part->start[part->n_rows];
    int32_t n_rows = 0;
    MPI_Reduce(&part->n_rows, &n_rows, 1, MPI_INT32_T, MPI_SUM, 0, comm);
    *whole = (dg_sparse){n_rows, part->n, .start = dg_allocate_zeros((size_t)n_rows + 1, sizeof(size_t))};
    size_t *lengths = dg_allocate(part->n_rows, sizeof *lengths);
    int *table = dg_allocate(ranks, 2 * sizeof *table);
    dg_status status = dg_agree_on_memory(comm, whole->start && lengths && table, error);
    if (status == DG_OK) {
        for (int32_t row = 0; row < part->n_rows; row++)
            lengths[row] = part->start[row + 1] - part->start[row];
        gather(lengths, part->n_rows, sizeof *lengths, whole->start + 1, comm, table);
        for (int32_t row = 0; row < n_rows; row++)
            whole->start[row + 1] += whole->start[row];
        status = dg_agree_on_memory(comm, allocate_entries(whole), error);
    }
    if (status == DG_OK)
        gather(part->columns, n_entries, sizeof(int64_t), whole->columns, comm, table);
    if (status == DG_OK && part->n)
        gather(part->values, n_entries, sizeof(double) * part->n * part->n, whole->values, comm, table);
    free(lengths);
    free(table);
    return status;
}
