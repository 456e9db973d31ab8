#include "io/results/frames.h"

#include "core/analysis/plot.h"
#include "core/base/memory.h"
#include "core/mesh/imported.h"
#include "io/file/files.h"
#include "io/file/h5_write.h"
#include "io/results/datasets.h"
#include "io/results/vtkhdf.h"
#include <string.h>

/* A frame of format 2 carries its mesh. */
enum { FORMAT = 1, FORMAT_WITH_MESH };

enum { MOST_MESH_ARRAYS = 1 + DG_VTK_CELL_ARRAYS };

typedef struct {
    const dg_equation *equation;
    dg_plot_field field;
    double time;
    bool even;
    dg_dataset dataset;
    char path[sizeof DG_VTK_POINT_DATA + sizeof((dg_dataset *)0)->name];
} plot_request;

dg_drawing dg_drawing_of(const dg_space *space, int64_t n_cells)
{
    const int64_t points = n_cells * space->n_nodes;
    return (dg_drawing){space->dim, points, n_cells * dg_power(space->degree, space->dim),
                        points > INT32_MAX ? 8 : 4};
}

dg_frame dg_frame_of(const dg_case_output *output, const dg_mesh *mesh, double number, double time)
{
    return (dg_frame){number, time, output->fields, dg_number_bytes(output->precision),
                      mesh->spec.adapt.levels ? (double)mesh->n_global : 0};
}

double dg_frames_bytes(const dg_case *c, const dg_space *space, double count)
{
    const dg_drawing drawing = dg_drawing_of(space, space->mesh->n_global);
    const double points = (double)drawing.points;
    const double indices =
        c->output.format == DG_VTKHDF ? points : (double)drawing.cells * (1 << drawing.dim);
    const double mesh = 3 * points * sizeof(double) + indices * drawing.index_bytes;
    int components = 0;
    for (dg_dataset d = {0}; dg_next_dataset(c, c->output.fields, &d);)
        components += d.components;
    const double frame = points * components * dg_number_bytes(c->output.precision);
    return components ? (c->mesh.adapt.levels ? count : 1) * mesh + count * frame : 0;
}

static dg_status supply_plot(void *context, int32_t first, int32_t count, void *values, dg_error *error)
{
    const plot_request *request = context;
    return dg_plot(request->equation, request->field, request->time, request->even, first, count, values,
                   error);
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

/* Returns how many there are. They use `points`. */
static int list_mesh_arrays(const dg_system *system, bool vtk, bool with_fields, plot_request *points,
                            dg_h5_array *arrays)
{
    dg_space *space = system->space;
    const bool wide = dg_drawing_of(space, space->mesh->n_global).index_bytes == 8;
    const hid_t index_type = wide ? H5T_NATIVE_INT64 : H5T_NATIVE_INT32;
    *points = (plot_request){.equation = system->equations, .field = DG_PLOT_POINTS, .even = vtk};
    arrays[0] = (dg_h5_array){vtk           ? DG_VTK_POINTS
                              : with_fields ? "mesh/points"
                                            : "points",
                              H5T_NATIVE_DOUBLE,
                              H5T_NATIVE_DOUBLE,
                              space->n_nodes,
                              3,
                              supply_plot,
                              .context = points};
    if (vtk)
        dg_vtk_cell_arrays(space, index_type, arrays + 1);
    else
        arrays[1] = (dg_h5_array){with_fields ? "mesh/cells" : "cells",
                                  index_type,
                                  H5T_NATIVE_INT64,
                                  dg_power(space->degree, space->dim),
                                  1 << space->dim,
                                  supply_corners,
                                  .context = space};
    return vtk ? MOST_MESH_ARRAYS : 2;
}

dg_status dg_drawing_write(const char *folder, const dg_case *c, const dg_system *system, dg_error *error)
{
    const dg_space *space = system->space;
    const bool vtk = c->output.format == DG_VTKHDF;
    const dg_h5_attribute attributes[] = {{"dimension", H5T_NATIVE_INT, 1, &space->dim},
                                          {"degree", H5T_NATIVE_INT, 1, &space->degree}};
    plot_request points;
    dg_h5_array arrays[MOST_MESH_ARRAYS];
    const dg_h5_content content = {.name = vtk ? DG_VTK_MESH_FILE : DG_MESH_FILE,
                                   .format = FORMAT,
                                   .n_attributes = 2,
                                   .attributes = attributes,
                                   .n_arrays = list_mesh_arrays(system, vtk, false, &points, arrays),
                                   .arrays = arrays,
                                   .complete = vtk ? dg_vtk_complete : NULL,
                                   .context = space};
    return dg_h5_write(folder, space->mesh, &content, error);
}

static dg_h5_array array_for(plot_request *request, const dg_frame *frame)
{
    const dg_field field = request->dataset.field;
    const bool label = field == DG_FIELD_RANK || field == DG_FIELD_REGION || field == DG_FIELD_LEVEL;
    snprintf(request->path, sizeof request->path, "%s", request->even ? DG_VTK_POINT_DATA : "");
    memcpy(request->path + strlen(request->path), request->dataset.name, sizeof request->dataset.name);
    return (dg_h5_array){.name = request->path,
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
                                                       [DG_FIELD_HEAD] = DG_PLOT_HEAD,
                                                       [DG_FIELD_VELOCITY] = DG_PLOT_VELOCITY,
                                                       [DG_FIELD_GRADIENT] = DG_PLOT_GRADIENT,
                                                       [DG_FIELD_FLUX] = DG_PLOT_FLUX};
    const dg_mesh *mesh = system->space->mesh;
    const bool vtk = c->output.format == DG_VTKHDF, with_mesh = frame->cells > 0;
    const dg_path name = (vtk ? dg_vtk_frame_name : dg_frame_name)((long long)frame->number);
    const dg_h5_attribute attributes[] = {{"time", H5T_NATIVE_DOUBLE, 1, &frame->time},
                                          {"dimension", H5T_NATIVE_INT, 1, &mesh->dim},
                                          {"degree", H5T_NATIVE_INT, 1, &system->space->degree}};
    const size_t most = (size_t)c->n_species * DG_N_FIELDS + MOST_MESH_ARRAYS;
    plot_request *requests = dg_allocate(most, sizeof *requests);
    dg_h5_array *arrays = dg_allocate(most, sizeof *arrays);
    dg_h5_content content = {.name = name.text,
                             .format = with_mesh ? FORMAT_WITH_MESH : FORMAT,
                             .n_attributes = with_mesh || vtk ? 3 : 1,
                             .attributes = attributes,
                             .arrays = arrays,
                             .complete = vtk ? dg_vtk_complete : NULL,
                             .context = system->space};
    dg_status status = dg_agree_on_memory(mesh->comm, requests && arrays, error);
    if (!status && with_mesh)
        content.n_arrays = list_mesh_arrays(system, vtk, true, requests, arrays);
    for (dg_dataset d = {0}; !status && dg_next_dataset(c, (unsigned)frame->fields, &d); content.n_arrays++) {
        requests[content.n_arrays] =
            (plot_request){&system->equations[d.species], plotted[d.field], frame->time, vtk, .dataset = d};
        arrays[content.n_arrays] = array_for(&requests[content.n_arrays], frame);
    }
    if (!status)
        status = dg_h5_write(folder, mesh, &content, error);
    free(requests);
    free(arrays);
    return status;
}
