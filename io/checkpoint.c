#include "io/checkpoint.h"

#include "io/files.h"
#include "io/h5.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define FORMAT 1
#define FRAME_COLUMNS (sizeof(dg_frame) / sizeof(double))

/* The attributes of one number, each of 8 bytes. */
static const struct {
    const char *name;
    size_t offset;
    bool whole;
} numbers[] = {
    {"time", offsetof(dg_checkpoint, stepper.clock.time), false},
    {"step", offsetof(dg_checkpoint, stepper.clock.step), false},
    {"clock_origin", offsetof(dg_checkpoint, stepper.clock.origin), false},
    {"clock_count", offsetof(dg_checkpoint, stepper.clock.count), true},
    {"steps", offsetof(dg_checkpoint, stepper.steps), true},
    {"stages", offsetof(dg_checkpoint, stepper.stages), true},
    {"window_start", offsetof(dg_checkpoint, stepper.window[0]), false},
    {"window_end", offsetof(dg_checkpoint, stepper.window[1]), false},
    {"proposed_step", offsetof(dg_checkpoint, stepper.proposal), false},
    {"solution_scale", offsetof(dg_checkpoint, stepper.scale), false},
    {"seconds_setup", offsetof(dg_checkpoint, seconds.setup), false},
    {"seconds_stepping", offsetof(dg_checkpoint, seconds.stepping), false},
    {"seconds_output", offsetof(dg_checkpoint, seconds.output), false},
};
enum { N_NUMBERS = sizeof numbers / sizeof *numbers };

/* The state on its way to or from the file. */
typedef struct {
    const dg_solver *source;
    dg_solver *target;
    uint64_t checksum;
} passage;

static hid_t type_of(int number)
{
    return numbers[number].whole ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
}

static uint64_t header_checksum(const dg_checkpoint *checkpoint, const char *identity)
{
    uLong crc = crc32_z(0, (const Bytef *)identity, strlen(identity));
    for (int n = 0; n < N_NUMBERS; n++)
        crc = crc32_z(crc, (const Bytef *)checkpoint + numbers[n].offset, 8);
    if (checkpoint->frames.count)
        crc = crc32_z(crc, checkpoint->frames.items, checkpoint->frames.count * sizeof(dg_frame));
    return crc;
}

/* A sum over cells is the same on any partition. Each term covers the cell's index, and so its place. */
static uint64_t cells_checksum(const dg_space *space, int32_t first, int32_t count, const double *state)
{
    uint64_t sum = 0;
#pragma omp parallel for reduction(+ : sum)
    for (int32_t i = 0; i < count; i++) {
        const int64_t index = space->mesh->first_index + first + i;
        sum += crc32_z(crc32_z(0, (const Bytef *)&index, sizeof index),
                       (const Bytef *)(state + (size_t)i * space->n_nodes), space->n_nodes * sizeof *state);
    }
    return sum;
}

static dg_status pass_cells(void *context, int32_t first, int32_t count, void *state, dg_error *error)
{
    (void)error;
    passage *p = context;
    if (p->target)
        dg_solver_put_state(p->target, first, count, state);
    else
        dg_solver_get_state(p->source, first, count, state);
    p->checksum += cells_checksum(p->source->space, first, count, state);
    return DG_OK;
}

/* Writes the state, or reads it into `target`. Returns its checksum. */
static uint64_t pass_state(dg_h5 *file, const dg_solver *solver, dg_solver *target)
{
    const dg_space *space = solver->space;
    passage p = {solver, target, 0};
    const dg_h5_array array = {"state", H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, 1, space->n_nodes, pass_cells,
                               &p};
    (target ? dg_h5_read_array : dg_h5_write_array)(file, space->mesh, &array);
    MPI_Allreduce(MPI_IN_PLACE, &p.checksum, 1, MPI_UINT64_T, MPI_SUM, file->comm);
    return p.checksum;
}

double dg_checkpoint_bytes(const dg_space *space)
{
    return (double)space->mesh->n_global * space->n_nodes * sizeof(double);
}

dg_status dg_checkpoint_write(const char *folder, const dg_case *c, const dg_solver *solver,
                              const dg_checkpoint *checkpoint, dg_error *error)
{
    const MPI_Comm comm = solver->space->mesh->comm;
    char *identity = dg_case_identity(c);
    if (dg_agree(comm, identity ? DG_OK : dg_out_of_memory(error), error) || !identity) {
        free(identity);
        return error->status;
    }
    const dg_list *frames = &checkpoint->frames;
    const double header_bytes = (double)(strlen(identity) + frames->count * sizeof(dg_frame));
    dg_h5 file;
    dg_h5_create(&file, comm, folder, DG_CHECKPOINT_FILE, FORMAT,
                 header_bytes + dg_checkpoint_bytes(solver->space), error);
    for (int n = 0; n < N_NUMBERS; n++)
        dg_h5_put(&file, numbers[n].name, type_of(n), 1, (const char *)checkpoint + numbers[n].offset);
    dg_h5_put(&file, "case", H5T_NATIVE_UCHAR, strlen(identity), identity);
    dg_h5_put(&file, "frames", H5T_NATIVE_DOUBLE, frames->count * FRAME_COLUMNS, frames->items);
    const uint64_t checksums[] = {header_checksum(checkpoint, identity), pass_state(&file, solver, NULL)};
    dg_h5_put(&file, "checksums", H5T_NATIVE_UINT64, 2, checksums);
    free(identity);
    return dg_h5_commit(&file, DG_PREVIOUS_CHECKPOINT_FILE);
}

static void verify(dg_h5 *file, uint64_t found, uint64_t stored)
{
    if (!file->status && found != stored)
        file->status = dg_fail(file->error, "%s/%s: its checksum is wrong", file->folder, file->name);
}

static void read_contents(dg_h5 *file, const dg_case *c, dg_solver *solver, dg_checkpoint *checkpoint)
{
    for (int n = 0; n < N_NUMBERS; n++)
        dg_h5_get(file, numbers[n].name, type_of(n), 1, (char *)checkpoint + numbers[n].offset);
    size_t count;
    void *frames = dg_h5_get_all(file, "frames", H5T_NATIVE_DOUBLE, &count);
    checkpoint->frames = (dg_list){frames, count / FRAME_COLUMNS, count / FRAME_COLUMNS, false};
    uint64_t checksums[2] = {0};
    dg_h5_get(file, "checksums", H5T_NATIVE_UINT64, 2, checksums);
    char *identity = dg_h5_get_all(file, "case", H5T_NATIVE_UCHAR, &count);
    if (identity)
        verify(file, header_checksum(checkpoint, identity), checksums[0]);
    if (!file->status)
        file->status = dg_case_check_identity(c, identity, file->error);
    free(identity);
    file->status = dg_agree(file->comm, file->status, file->error);
    verify(file, pass_state(file, solver, solver), checksums[1]);
}

dg_status dg_checkpoint_read(const char *folder, const char *name, const dg_case *c, dg_solver *solver,
                             dg_checkpoint *checkpoint, dg_error *error)
{
    *checkpoint = (dg_checkpoint){0};
    dg_h5 file;
    const int format = dg_h5_open(&file, solver->space->mesh->comm, folder, name, error);
    if (format > FORMAT)
        file.status = dg_refuse(error, "",
                                "%s/%s: its format version is %d, and this dgsolve reads up to %d; restart "
                                "with the dgsolve that wrote it",
                                folder, name, format, FORMAT);
    read_contents(&file, c, solver, checkpoint);
    if (dg_h5_close(&file)) {
        free(checkpoint->frames.items);
        *checkpoint = (dg_checkpoint){0};
        return file.status;
    }
    dg_solver_refresh(solver);
    return DG_OK;
}
