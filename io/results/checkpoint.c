#include "io/results/checkpoint.h"

#include "core/base/memory.h"
#include "io/case/record.h"
#include "io/file/files.h"
#include "io/file/h5_write.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define FORMAT 1
#define CELLS_AT_ONCE 256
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

static dg_status state_checksum(const dg_system *system, uint64_t *sum, dg_error *error)
{
    const dg_space *space = system->space;
    const int32_t n_owned = space->mesh->n_owned;
    double *state = dg_allocate((size_t)CELLS_AT_ONCE * space->n_nodes, sizeof *state);
    const dg_status status = dg_agree_on_memory(space->mesh->comm, state, error);
    *sum = 0;
    for (int32_t first = 0; !status && first < n_owned; first += CELLS_AT_ONCE) {
        const int32_t count = n_owned - first < CELLS_AT_ONCE ? n_owned - first : CELLS_AT_ONCE;
        dg_system_get_state(system, first, count, state);
        *sum += cells_checksum(space, first, count, state);
    }
    free(state);
    MPI_Allreduce(MPI_IN_PLACE, sum, 1, MPI_UINT64_T, MPI_SUM, space->mesh->comm);
    return status;
}

static dg_status supply_state(void *system, int32_t first, int32_t count, void *state, dg_error *error)
{
    (void)error;
    dg_system_get_state(system, first, count, state);
    return DG_OK;
}

static dg_status take_state(void *system, int32_t first, int32_t count, void *state, dg_error *error)
{
    (void)error;
    dg_system_put_state(system, first, count, state);
    return DG_OK;
}

static dg_h5_array state_array(dg_system *system, bool writing)
{
    return (dg_h5_array){.name = "state",
                         .stored_type = H5T_NATIVE_DOUBLE,
                         .memory_type = H5T_NATIVE_DOUBLE,
                         .rows = 1,
                         .columns = system->space->n_nodes,
                         .transfer = writing ? supply_state : take_state,
                         .context = system};
}

double dg_checkpoint_bytes(const dg_space *space)
{
    return (double)space->mesh->n_global * space->n_nodes * sizeof(double);
}

static dg_status write_file(const char *folder, const char *identity, dg_system *system,
                            const dg_checkpoint *checkpoint, dg_error *error)
{
    uint64_t checksums[2] = {header_checksum(checkpoint, identity)};
    if (state_checksum(system, &checksums[1], error))
        return error->status;
    dg_h5_attribute attributes[3 + N_NUMBERS] = {
        {"case", H5T_NATIVE_UCHAR, strlen(identity), identity},
        {"frames", H5T_NATIVE_DOUBLE, checkpoint->frames.count * FRAME_COLUMNS, checkpoint->frames.items},
        {"checksums", H5T_NATIVE_UINT64, 2, checksums}};
    for (int n = 0; n < N_NUMBERS; n++)
        attributes[3 + n] =
            (dg_h5_attribute){numbers[n].name, type_of(n), 1, (const char *)checkpoint + numbers[n].offset};
    const dg_h5_array state = state_array(system, true);
    const dg_h5_content content = {.name = DG_CHECKPOINT_FILE,
                                   .backup = DG_PREVIOUS_CHECKPOINT_FILE,
                                   .format = FORMAT,
                                   .n_attributes = 3 + N_NUMBERS,
                                   .attributes = attributes,
                                   .n_arrays = 1,
                                   .arrays = &state};
    return dg_h5_write(folder, system->space->mesh, &content, error);
}

dg_status dg_checkpoint_write(const char *folder, const dg_case *c, dg_system *system,
                              const dg_checkpoint *checkpoint, dg_error *error)
{
    char *identity = dg_case_identity(c);
    dg_status status = dg_agree_on_memory(system->space->mesh->comm, identity, error);
    if (!status && identity)
        status = write_file(folder, identity, system, checkpoint, error);
    free(identity);
    return status;
}

static void verify(dg_h5 *file, uint64_t found, uint64_t stored)
{
    if (!file->status && found != stored)
        file->status = dg_fail(file->error, "%s/%s: its checksum is wrong", file->folder, file->name);
}

static void read_contents(dg_h5 *file, const dg_case *c, dg_system *system, dg_checkpoint *checkpoint)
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
    const dg_h5_array state = state_array(system, false);
    dg_h5_transfer(file, system->space->mesh, &state);
    uint64_t found = 0;
    if (!file->status)
        file->status = state_checksum(system, &found, file->error);
    verify(file, found, checksums[1]);
}

dg_status dg_checkpoint_read(const char *folder, const char *name, const dg_case *c, dg_system *system,
                             dg_checkpoint *checkpoint, dg_error *error)
{
    *checkpoint = (dg_checkpoint){0};
    dg_h5 file;
    const int format = dg_h5_open(&file, system->space->mesh->comm, folder, name, error);
    if (format > FORMAT)
        file.status = dg_refuse(error, "",
                                "%s/%s: its format version is %d, and this dgsolve reads up to %d; restart "
                                "with the dgsolve that wrote it",
                                folder, name, format, FORMAT);
    read_contents(&file, c, system, checkpoint);
    if (dg_h5_close(&file)) {
        free(checkpoint->frames.items);
        *checkpoint = (dg_checkpoint){0};
        return file.status;
    }
    dg_system_refresh(system);
    return DG_OK;
}
