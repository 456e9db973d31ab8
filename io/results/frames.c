#include "io/results/frames.h"

#include "core/analysis/plot.h"
#include "core/base/memory.h"
#include "core/mesh/imported.h"
#include "io/file/files.h"
#include "io/file/h5_write.h"
#include "io/results/datasets.h"

#define FORMAT 1

typedef struct {
    const dg_equation *equation;
    dg_plot_field field;
    double time;
    dg_dataset dataset;
} plot_request;

dg_drawing dg_drawing_of(const dg_space *space)
{
    const int64_t n_cells = space->mesh->n_global, points = n_cells * space->n_nodes;
    return (dg_drawing){space->dim, points, n_cells * dg_power(space->degree, space->dim),
                        points > INT32_MAX ? 8 : 4};
}

dg_frame dg_frame_of(const dg_case_output *output, double number, double time)
{
    return (dg_frame){number, time, output->fields, dg_number_bytes(output->precision)};
}

double dg_drawing_bytes(const dg_drawing *drawing)
{
    return 3.0 * sizeof(double) * (double)drawing->points +
           (double)drawing->cells * (1 << drawing->dim) * drawing->index_bytes;
}

double dg_frame_bytes(const dg_case *c, const dg_drawing *drawing, const dg_frame *frame)
{
    int components = 0;
    for (dg_dataset d = {0}; dg_next_dataset(c, (unsigned)frame->fields, &d);)
        components += d.components;
    return (double)drawing->points * components * frame->real_bytes;
}

static dg_status supply_plot(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    const plot_request *request = context;
    return dg_plot(request->equation, request->field, request->time, first, count, values, error);
}

static int label_of(const dg_mesh *mesh, const dg_cell *cell, dg_field field)
{
    const dg_imported_mesh *imported = mesh->spec.imported;
    if (field == DG_FIELD_REGION)
        return imported ? dg_region_number(imported, imported->regions[cell->patch]) : 0;
    return field == DG_FIELD_RANK ? cell->rank : cell->level;
}

/* A field that is one number in each cell. */
static dg_status supply_labels(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    (void)error;
    const plot_request *request = context;
    const dg_space *space = request->equation->space;
    double *value = values;
    for (int32_t cell = first; cell < first + count; cell++) {
        const int label = label_of(space->mesh, &space->mesh->cells[cell], request->dataset.field);
        for (int node = 0; node < space->n_nodes; node++)
            *value++ = label;
    }
    return DG_OK;
}

/* The corners of a linear cell go anticlockwise round its bottom, then round its top. */
static dg_status supply_corners(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    (void)error;
    const dg_space *space = context;
    const int p = space->degree, k = space->k, parts = dg_power(p, space->dim);
    const int offset[] = {0, 1, k + 1, k};
    int64_t *corner = values;
    for (int32_t cell = first; cell < first + count; cell++)
        for (int part = 0; part < parts; part++) {
            const int lowest = part % p + k * (part / p % p + k * (part / (p * p)));
            for (int c = 0; c < 1 << space->dim; c++)
                *corner++ = (space->mesh->first_index + cell) * space->n_nodes +
                            (lowest + offset[c % 4] + c / 4 * k * k);
        }
    return DG_OK;
}

dg_status dg_drawing_write(const char *folder, const dg_system *system, dg_error *error)
{
    const dg_space *space = system->space;
    const hid_t index_type = dg_drawing_of(space).index_bytes == 8 ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32;
    const dg_h5_attribute attributes[] = {{"dimension", H5T_NATIVE_INT, 1, &space->dim},
                                          {"degree", H5T_NATIVE_INT, 1, &space->degree}};
    plot_request points = {.equation = system->equations, .field = DG_PLOT_POINTS};
    const dg_h5_array arrays[] = {
        {"points", H5T_NATIVE_DOUBLE, H5T_NATIVE_DOUBLE, space->n_nodes, 3, supply_plot, &points},
        {"cells", index_type, H5T_NATIVE_INT64, dg_power(space->degree, space->dim), 1 << space->dim,
         supply_corners, system->space}};
    const dg_h5_content content = {.name = DG_MESH_FILE,
                                   .format = FORMAT,
                                   .n_attributes = 2,
                                   .attributes = attributes,
                                   .n_arrays = 2,
                                   .arrays = arrays};
    return dg_h5_write(folder, space->mesh, &content, error);
}

static dg_h5_array array_for(plot_request *request, const dg_frame *frame)
{
    const dg_field field = request->dataset.field;
    const bool label = field == DG_FIELD_RANK || field == DG_FIELD_REGION || field == DG_FIELD_LEVEL;
    return (dg_h5_array){.name = request->dataset.name,
                         .stored_type = frame->real_bytes == 4 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE,
                         .memory_type = H5T_NATIVE_DOUBLE,
                         .rows = request->equation->space->n_nodes,
                         .columns = request->dataset.components,
                         .transfer = label ? supply_labels : supply_plot,
                         .context = request};
}

dg_status dg_frame_write(const char *folder, const dg_case *c, const dg_system *system, const dg_frame *frame,
                         dg_error *error)
{
    static const dg_plot_field plotted[DG_N_FIELDS] = {[DG_FIELD_U] = DG_PLOT_U,
                                                       [DG_FIELD_EXACT] = DG_PLOT_EXACT,
                                                       [DG_FIELD_ERROR] = DG_PLOT_ERROR,
                                                       [DG_FIELD_VELOCITY] = DG_PLOT_VELOCITY,
                                                       [DG_FIELD_GRADIENT] = DG_PLOT_GRADIENT,
                                                       [DG_FIELD_FLUX] = DG_PLOT_FLUX};
    const dg_mesh *mesh = system->space->mesh;
    const dg_path name = dg_frame_name((long long)frame->number);
    const dg_h5_attribute time = {"time", H5T_NATIVE_DOUBLE, 1, &frame->time};
    plot_request *requests = dg_allocate(c->n_species, DG_N_FIELDS * sizeof *requests);
    dg_h5_array *arrays = dg_allocate(c->n_species, DG_N_FIELDS * sizeof *arrays);
    dg_h5_content content = {
        .name = name.text, .format = FORMAT, .n_attributes = 1, .attributes = &time, .arrays = arrays};
    dg_status status = dg_agree_on_memory(mesh->comm, requests && arrays, error);
    for (dg_dataset d = {0}; !status && dg_next_dataset(c, (unsigned)frame->fields, &d); content.n_arrays++) {
        requests[content.n_arrays] =
            (plot_request){&system->equations[d.species], plotted[d.field], frame->time, d};
        arrays[content.n_arrays] = array_for(&requests[content.n_arrays], frame);
    }
    if (!status)
        status = dg_h5_write(folder, mesh, &content, error);
    free(requests);
    free(arrays);
    return status;
}
