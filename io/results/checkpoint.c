#include "io/results/checkpoint.h"

#include "core/base/memory.h"
#include "core/forest/build.h"
#include "io/case/record.h"
#include "io/file/files.h"
#include "io/file/h5_write.h"
#include "io/results/cell_array.h"
#include "io/results/state_array.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define FORMAT 2
#define FRAME_COLUMNS (sizeof(dg_frame) / sizeof(double))
#define SUM_COLUMNS (sizeof(dg_exact_sum) / sizeof(int64_t))

/* All the attributes. */
typedef struct {
    dg_checkpoint checkpoint;
    double opening_mass[DG_MAX_SPECIES];
    int64_t n_cells;
    uint64_t cell_checksum; /* with mesh.adapt */
    int format, n_species;
    char *identity, *names;
    dg_exact_sum *totals; /* [species][account] */
    size_t n_totals;
} header;

enum { WHOLE = 1, EACH_SPECIES = 2, SINCE_2 = 4 };

/* The attributes that are numbers of 8 bytes. One that a format lacks is read as 0. */
static const struct {
    const char *name;
    size_t offset;
    unsigned flags;
} numbers[] = {
    {"time", offsetof(header, checkpoint.stepper.clock.time), 0},
    {"step", offsetof(header, checkpoint.stepper.clock.step), 0},
    {"clock_origin", offsetof(header, checkpoint.stepper.clock.origin), 0},
    {"clock_count", offsetof(header, checkpoint.stepper.clock.count), WHOLE},
    {"steps", offsetof(header, checkpoint.stepper.steps), WHOLE},
    {"stages", offsetof(header, checkpoint.stepper.stages), WHOLE},
    {"window_start", offsetof(header, checkpoint.stepper.window[0]), 0},
    {"window_end", offsetof(header, checkpoint.stepper.window[1]), 0},
    {"proposed_step", offsetof(header, checkpoint.stepper.proposal), 0},
    {"solution_scale", offsetof(header, checkpoint.stepper.scale), EACH_SPECIES},
    {"seconds_setup", offsetof(header, checkpoint.seconds.setup), 0},
    {"seconds_stepping", offsetof(header, checkpoint.seconds.stepping), 0},
    {"seconds_output", offsetof(header, checkpoint.seconds.output), 0},
    {"opening_mass", offsetof(header, opening_mass), EACH_SPECIES | SINCE_2},
    {"mass_moved", offsetof(header, checkpoint.stepper.mass_moved), EACH_SPECIES | SINCE_2},
    {"iterations", offsetof(header, checkpoint.stepper.iterations), WHOLE | SINCE_2},
    {"chosen_scheme", offsetof(header, checkpoint.stepper.choice), WHOLE | SINCE_2},
    {"reaction_rate", offsetof(header, checkpoint.stepper.reaction_rate), SINCE_2},
    {"reaction_step", offsetof(header, checkpoint.stepper.reaction_step), SINCE_2},
    {"solution_peak", offsetof(header, checkpoint.stepper.peak), EACH_SPECIES | SINCE_2},
    {"widest_range", offsetof(header, checkpoint.widest), EACH_SPECIES | SINCE_2},
    {"cell_count", offsetof(header, n_cells), WHOLE | SINCE_2},
    {"cell_checksum", offsetof(header, cell_checksum), WHOLE | SINCE_2},
};
enum { N_NUMBERS = sizeof numbers / sizeof *numbers };

static hid_t type_of(int number)
{
    return numbers[number].flags & WHOLE ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
}

static size_t count_of(const header *h, int number)
{
    if (numbers[number].flags & SINCE_2 && h->format < 2)
        return 0;
    return numbers[number].flags & EACH_SPECIES ? (size_t)h->n_species : 1;
}

/* Format 1 has no `cells`. */
static size_t frame_columns(const header *h)
{
    return FRAME_COLUMNS - (h->format < 2);
}

static uLong add_to_checksum(uLong crc, const void *bytes, size_t size)
{
    return size ? crc32_z(crc, bytes, size) : crc;
}

static uint64_t header_checksum(const header *h)
{
    uLong crc = add_to_checksum(0, h->identity, strlen(h->identity));
    for (int n = 0; n < N_NUMBERS; n++)
        crc = add_to_checksum(crc, (const char *)h + numbers[n].offset, 8 * count_of(h, n));
    for (size_t i = 0; i < h->checkpoint.frames.count; i++)
        crc = add_to_checksum(crc, (const dg_frame *)h->checkpoint.frames.items + i, 8 * frame_columns(h));
    crc = add_to_checksum(crc, h->names, h->names ? strlen(h->names) : 0);
    return add_to_checksum(crc, h->totals, h->n_totals * sizeof *h->totals);
}

static void release(header *h)
{
    free(h->identity);
    free(h->names);
    free(h->totals);
}

/* The species in their order, a line each. NULL if memory runs out. */
static char *names_of(const dg_case *c)
{
    const size_t size = (size_t)c->n_species * (DG_MAX_NAME_LENGTH + 1) + 1;
    char *names = calloc(size, 1);
    for (int s = 0; names && s < c->n_species; s++)
        snprintf(names + strlen(names), size - strlen(names), "%s\n",
                 c->problems[s].name ? c->problems[s].name : "u");
    return names;
}

static size_t count_accounts(const dg_system *system)
{
    return (size_t)system->equations->ledger->n_accounts;
}

double dg_checkpoint_bytes(const dg_system *system)
{
    return (double)system->space->mesh->n_global * system->n_species * system->space->n_nodes *
           sizeof(double);
}

static dg_status write_file(const char *folder, dg_system *system, header *h, dg_error *error)
{
    for (int s = 0; s < system->n_species; s++) {
        h->opening_mass[s] = system->equations[s].ledger->opening_mass;
        dg_ledger_totals(system->equations[s].ledger, h->totals + s * count_accounts(system));
    }
    const dg_mesh *mesh = system->space->mesh;
    const bool adapts = mesh->spec.adapt.levels;
    h->n_cells = mesh->n_global;
    h->cell_checksum = adapts ? dg_cell_checksum(mesh) : 0;
    uint64_t checksums[2] = {header_checksum(h)};
    if (dg_state_checksum(system, &checksums[1], error))
        return error->status;
    const dg_list *frames = &h->checkpoint.frames;
    dg_h5_attribute attributes[5 + N_NUMBERS] = {
        {"case", H5T_NATIVE_UCHAR, strlen(h->identity), h->identity},
        {"species", H5T_NATIVE_UCHAR, strlen(h->names), h->names},
        {"frames", H5T_NATIVE_DOUBLE, frames->count * FRAME_COLUMNS, frames->items},
        {"totals", H5T_NATIVE_INT64, h->n_totals * SUM_COLUMNS, h->totals},
        {"checksums", H5T_NATIVE_UINT64, 2, checksums}};
    for (int n = 0; n < N_NUMBERS; n++)
        attributes[5 + n] = (dg_h5_attribute){numbers[n].name, type_of(n), count_of(h, n),
                                              (const char *)h + numbers[n].offset};
    const dg_h5_array arrays[] = {dg_state_array(system, true), dg_cell_array(mesh, true)};
    const dg_h5_content content = {.name = DG_CHECKPOINT_FILE,
                                   .backup = DG_PREVIOUS_CHECKPOINT_FILE,
                                   .format = FORMAT,
                                   .n_attributes = 5 + N_NUMBERS,
                                   .attributes = attributes,
                                   .n_arrays = 1 + adapts,
                                   .arrays = arrays};
    return dg_h5_write(folder, mesh, &content, error);
}

dg_status dg_checkpoint_write(const char *folder, const dg_case *c, dg_system *system,
                              const dg_checkpoint *checkpoint, dg_error *error)
{
    header h = {*checkpoint,
                .format = FORMAT,
                .n_species = c->n_species,
                .identity = dg_case_identity(c),
                .names = names_of(c),
                .n_totals = c->n_species * count_accounts(system)};
    h.totals = dg_allocate(h.n_totals, sizeof *h.totals);
    const bool allocated = h.identity && h.names && h.totals;
    dg_status status = dg_agree_on_memory(system->space->mesh->comm, allocated, error);
    if (!status && allocated)
        status = write_file(folder, system, &h, error);
    release(&h);
    return status;
}

static void verify(dg_h5 *file, uint64_t found, uint64_t stored)
{
    if (!file->status && found != stored)
        file->status = dg_fail(file->error, "%s/%s: its checksum is wrong", file->folder, file->name);
}

static void read_header(dg_h5 *file, header *h)
{
    size_t count = 0;
    h->n_species = 1;
    if (h->format >= 2) {
        h->names = dg_h5_get_all(file, "species", H5T_NATIVE_UCHAR, &count);
        for (size_t i = 0; i + 1 < count && h->n_species < DG_MAX_SPECIES; i++)
            h->n_species += h->names[i] == '\n';
        h->totals = dg_h5_get_all(file, "totals", H5T_NATIVE_INT64, &count);
        h->n_totals = count / SUM_COLUMNS;
    }
    for (int n = 0; n < N_NUMBERS; n++)
        if (count_of(h, n))
            dg_h5_get(file, numbers[n].name, type_of(n), count_of(h, n), (char *)h + numbers[n].offset);
    double *table = dg_h5_get_all(file, "frames", H5T_NATIVE_DOUBLE, &count);
    for (size_t i = 0; table && i + frame_columns(h) <= count; i += frame_columns(h)) {
        dg_frame frame = {0};
        memcpy(&frame, table + i, frame_columns(h) * sizeof *table);
        dg_list_append(&h->checkpoint.frames, &frame, sizeof frame);
    }
    free(table);
    h->identity = dg_h5_get_all(file, "case", H5T_NATIVE_UCHAR, &count);
}

/* The identity goes by keys, and so does not see their order. */
static dg_status check_species(const dg_case *c, const dg_system *system, const header *h, dg_error *error)
{
    char *names = names_of(c);
    if (!names)
        return dg_out_of_memory(error);
    const bool same = !strcmp(names, h->names ? h->names : "u\n") &&
                      (h->format < 2 || h->n_totals == c->n_species * count_accounts(system));
    free(names);
    return same ? DG_OK
                : dg_refuse(
                      error, "species",
                      "the species are not those of the checkpoint, in its order; undo the change, or run "
                      "without --restart");
}

/* Format 1 has no totals, so its budget opens anew. */
static void restore_ledgers(dg_system *system, const header *h)
{
    int rank;
    MPI_Comm_rank(system->space->mesh->comm, &rank);
    for (int s = 0; s < system->n_species; s++) {
        dg_ledger *ledger = system->equations[s].ledger;
        ledger->opening_mass = h->totals ? h->opening_mass[s] : NAN;
        for (int a = 0; a < ledger->n_accounts; a++)
            ledger->totals[a] =
                h->totals && rank == 0 ? h->totals[s * ledger->n_accounts + a] : (dg_exact_sum){0};
    }
}

/* Opens the file, and reads and checks the header. Returns the state's checksum. */
static uint64_t open_file(dg_h5 *file, const char *folder, const char *name, const dg_case *c,
                          const dg_system *system, header *h, dg_error *error)
{
    *h = (header){.format = dg_h5_open(file, system->space->mesh->comm, folder, name, error)};
    if (h->format > FORMAT)
        file->status = dg_refuse(error, "",
                                 "%s/%s: its format version is %d, and this dgsolve reads up to %d; restart "
                                 "with the dgsolve that wrote it",
                                 folder, name, h->format, FORMAT);
    uint64_t checksums[2] = {0};
    read_header(file, h);
    dg_h5_get(file, "checksums", H5T_NATIVE_UINT64, 2, checksums);
    if (h->checkpoint.frames.failed)
        dg_h5_fail_with_code(file, ENOMEM);
    if (h->identity)
        verify(file, header_checksum(h), checksums[0]);
    if (!file->status)
        file->status = dg_case_check_identity(c, h->identity, file->error);
    if (!file->status)
        file->status = check_species(c, system, h, file->error);
    file->status = dg_agree(file->comm, file->status, file->error);
    return checksums[1];
}

static void read_state(dg_h5 *file, dg_system *system, uint64_t checksum)
{
    const dg_h5_array state = dg_state_array(system, false);
    dg_h5_transfer(file, system->space->mesh, &state);
    uint64_t found = 0;
    if (!file->status)
        file->status = dg_state_checksum(system, &found, file->error);
    verify(file, found, checksum);
}

dg_status dg_checkpoint_read(const char *folder, const char *name, const dg_case *c, dg_system *system,
                             dg_checkpoint *checkpoint, dg_error *error)
{
    *checkpoint = (dg_checkpoint){0};
    dg_h5 file;
    header h;
    const uint64_t checksum = open_file(&file, folder, name, c, system, &h, error);
    read_state(&file, system, checksum);
    if (dg_h5_close(&file)) {
        free(h.checkpoint.frames.items);
    } else {
        *checkpoint = h.checkpoint;
        restore_ledgers(system, &h);
        dg_system_refresh(system);
    }
    release(&h);
    return file.status;
}

dg_status dg_checkpoint_read_mesh(const char *folder, const char *name, const dg_case *c,
                                  const dg_system *system, dg_mesh **mesh, dg_error *error)
{
    dg_h5 file;
    header h;
    open_file(&file, folder, name, c, system, &h, error);
    dg_mesh share = dg_read_cell_array(&file, h.n_cells);
    if (!file.status)
        verify(&file, dg_cell_checksum(&share), h.cell_checksum);
    free(h.checkpoint.frames.items);
    release(&h);
    if (!dg_h5_close(&file))
        return dg_mesh_of_cells(system->space->mesh,
                                (dg_list){share.cells, share.n_owned, share.n_owned, false}, mesh, error);
    free(share.cells);
    return file.status;
}
