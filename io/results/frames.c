#include "io/results/frames.h"

#include "core/analysis/plot.h"
#include "io/file/files.h"
#include "io/file/h5_write.h"

#define FORMAT 1

typedef struct {
    const dg_system *system;
    dg_plot_field field;
    double time;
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

double dg_frame_bytes(const dg_drawing *drawing, const dg_frame *frame)
{
    int components = 0;
    for (int field = 0; field < DG_N_FIELDS; field++)
        components += dg_frame_has(frame, field) ? dg_field_components(field) : 0;
    return (double)drawing->points * components * frame->real_bytes;
}

static dg_status supply_plot(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    const plot_request *request = context;
    return dg_plot(request->system, request->field, request->time, first, count, values, error);
}

static dg_status supply_ranks(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    (void)error;
    const dg_space *space = ((const plot_request *)context)->system->space;
    for (size_t i = 0; i < (size_t)count * space->n_nodes; i++)
        ((double *)values)[i] = space->mesh->cells[first].rank;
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
    plot_request points = {system, DG_PLOT_POINTS, 0};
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

dg_status dg_frame_write(const char *folder, const dg_system *system, const dg_frame *frame, dg_error *error)
{
    static const dg_plot_field plotted[DG_N_FIELDS] = {[DG_FIELD_U] = DG_PLOT_U,
                                                       [DG_FIELD_EXACT] = DG_PLOT_EXACT,
                                                       [DG_FIELD_ERROR] = DG_PLOT_ERROR,
                                                       [DG_FIELD_VELOCITY] = DG_PLOT_VELOCITY};
    const dg_space *space = system->space;
    const dg_path name = dg_frame_name((long long)frame->number);
    const dg_h5_attribute time = {"time", H5T_NATIVE_DOUBLE, 1, &frame->time};
    plot_request requests[DG_N_FIELDS];
    dg_h5_array arrays[DG_N_FIELDS];
    int count = 0;
    for (int f = 0; f < DG_N_FIELDS; f++) {
        requests[f] = (plot_request){system, plotted[f], frame->time};
        if (dg_frame_has(frame, f))
            arrays[count++] =
                (dg_h5_array){.name = dg_field_names[f],
                              .stored_type = frame->real_bytes == 4 ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE,
                              .memory_type = H5T_NATIVE_DOUBLE,
                              .rows = space->n_nodes,
                              .columns = dg_field_components(f),
                              .transfer = f == DG_FIELD_RANK ? supply_ranks : supply_plot,
                              .context = &requests[f]};
    }
    const dg_h5_content content = {.name = name.text,
                                   .format = FORMAT,
                                   .n_attributes = 1,
                                   .attributes = &time,
                                   .n_arrays = count,
                                   .arrays = arrays};
    return dg_h5_write(folder, space->mesh, &content, error);
}
