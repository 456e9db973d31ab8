#include "io/results/state_array.h"

#include "core/base/memory.h"

#include <omp.h>
#include <zlib.h>

static size_t row_size(const dg_system *system)
{
    return (size_t)system->n_species * system->space->n_nodes;
}

static void get_row(const dg_system *system, int32_t cell, double *row)
{
    for (int s = 0; s < system->n_species; s++)
        dg_field_get_cells(system->space, system->equations[s].u, cell, 1,
                           row + (size_t)s * system->space->n_nodes);
}

static dg_status supply_state(void *system, int32_t first, int32_t count, void *state, dg_error *error)
{
    (void)error;
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++)
        get_row(system, first + i, (double *)state + i * row_size(system));
    return DG_OK;
}

static dg_status take_state(void *context, int32_t first, int32_t count, void *state, dg_error *error)
{
    (void)error;
    const dg_system *system = context;
#pragma omp parallel for schedule(static)
    for (int32_t i = 0; i < count; i++)
        for (int s = 0; s < system->n_species; s++)
            dg_field_put_cells(system->space, system->equations[s].u, first + i, 1,
                               (double *)state + i * row_size(system) + (size_t)s * system->space->n_nodes);
    return DG_OK;
}

dg_h5_array dg_state_array(dg_system *system, bool writing)
{
    return (dg_h5_array){.name = "state",
                         .stored_type = H5T_NATIVE_DOUBLE,
                         .memory_type = H5T_NATIVE_DOUBLE,
                         .rows = 1,
                         .columns = (int)row_size(system),
                         .transfer = writing ? supply_state : take_state,
                         .context = system};
}

/* A sum over cells. Each term covers the cell's index, and so its place. */
dg_status dg_state_checksum(const dg_system *system, uint64_t *sum, dg_error *error)
{
    const dg_mesh *mesh = system->space->mesh;
    const size_t size = row_size(system);
    double *rows = dg_allocate(omp_get_max_threads(), size * sizeof *rows);
    const dg_status status = dg_agree_on_memory(mesh->comm, rows, error);
    const int32_t count = status ? 0 : mesh->n_owned;
    uint64_t own = 0;
#pragma omp parallel for schedule(static) reduction(+ : own)
    for (int32_t cell = 0; cell < count; cell++) {
        double *row = rows + omp_get_thread_num() * size;
        const int64_t index = mesh->first_index + cell;
        get_row(system, cell, row);
        own +=
            crc32_z(crc32_z(0, (const Bytef *)&index, sizeof index), (const Bytef *)row, size * sizeof *row);
    }
    free(rows);
    MPI_Allreduce(&own, sum, 1, MPI_UINT64_T, MPI_SUM, mesh->comm);
    return status;
}
