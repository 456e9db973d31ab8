#include "io/data/run.h"

#include "core/kernels/sizes.h"
#include "io/data/array_reader.h"
#include "io/data/hdf5_store.h"
#include "io/file/files.h"
#include "io/file/h5.h"

#include <dirent.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT 2 /* in which a frame carries its mesh */

static dg_status name_file(const char *name, dg_error *error)
{
    const dg_error cause = *error;
    return dg_refuse(error, "", "in %.80s, %.800s", name, cause.message);
}

static dg_status check_format(int64_t file, dg_error *error)
{
    const double format = dg_hdf5_file_number(file, DG_H5_FORMAT);
    return format >= 1 && format <= FORMAT
               ? DG_OK
               : dg_refuse(error, "", "the format is not one that this dgsolve reads; run that case again");
}

static dg_status open_mesh(const char *folder, const char *frame, dg_data *dataset, dg_error *error)
{
    dg_array_reader *r = NULL;
    const bool shared = !dataset->even_nodes && dg_file_exists(folder, DG_MESH_FILE);
    const char *name = shared ? DG_MESH_FILE : frame;
    const char *points = dataset->even_nodes ? "VTKHDF/Points" : shared ? "points" : "mesh/points";
    if (dg_array_source(&dg_hdf5_store, dg_path_in(folder, name).text, points, &dataset->points, &r, error) ||
        check_format(r->file, error))
        return shared ? name_file(name, error)
                      : dg_refuse(error, "",
                                  "the file of its mesh is missing or damaged; give the whole folder");
    const double dim = dg_hdf5_file_number(r->file, "dimension"),
                 degree = dg_hdf5_file_number(r->file, "degree");
    if (!(dim >= 1 && dim <= 3 && degree >= 1 && degree <= DG_MAX_DEGREE) ||
        r->count % (3 * dg_power((int)degree + 1, (int)dim)))
        return dg_refuse(error, "", "its %.80s is damaged; run that case again", name);
    dataset->rank = (int)dim;
    dataset->nodes = (int)degree + 1;
    for (int c = 0; c < dataset->rank; c++)
        dataset->dimensions[c].name[0] = (char)('x' + c);
    return DG_OK;
}

static int is_frame(const struct dirent *entry)
{
    const size_t length = strlen(DG_FRAME_PREFIX);
    if (strncmp(entry->d_name, DG_FRAME_PREFIX, length) != 0)
        return false;
    const char *ending = entry->d_name + length + strspn(entry->d_name + length, "0123456789");
    return !strcmp(ending, ".h5") || !strcmp(ending, ".hdf");
}

static dg_status time_of(const char *folder, const char *name, double *time, dg_error *error)
{
    int64_t file;
    if (dg_hdf5_store.open(dg_path_in(folder, name).text, &file, error))
        return name_file(name, error);
    const dg_status status = check_format(file, error);
    *time = dg_hdf5_file_number(file, "time");
    dg_hdf5_store.close(file);
    return status ? name_file(name, error) : DG_OK;
}

/* By bisection, for the frames are in the order of their times. */
static dg_status choose_frame(const dg_data_request *request, int count, struct dirent *const *frames,
                              dg_path *name, double *time, dg_error *error)
{
    int ends[2] = {0, count - 1};
    double times[2] = {0};
    for (int end = 0; end < 2; end++)
        if (time_of(request->path, frames[ends[end]]->d_name, &times[end], error))
            return error->status;
    const double wanted = isnan(request->time) ? times[1] : request->time;
    while (ends[1] - ends[0] > 1 && wanted > times[0] && wanted < times[1]) {
        const int middle = (ends[0] + ends[1]) / 2;
        if (time_of(request->path, frames[middle]->d_name, time, error))
            return error->status;
        ends[*time > wanted] = middle;
        times[*time > wanted] = *time;
    }
    const int nearer = fabs(times[1] - wanted) <= fabs(times[0] - wanted);
    *name = dg_path_of("%s", frames[ends[nearer]]->d_name);
    *time = times[nearer];
    if (fabs(*time - wanted) <=
        1e-6 * (times[1] - times[0]) / fmax(1, ends[1] - ends[0]) + 1e-15 * fabs(wanted))
        return DG_OK;
    return dg_refuse(error, "", "it has no frame at t = %.12g; give the time of one, such as %.12g or %.12g",
                     wanted, times[0], times[1]);
}

static dg_status find_frame(const dg_data_request *request, dg_path *name, double *time, dg_error *error)
{
    struct dirent **frames = NULL;
    const int count = scandir(request->path, &frames, is_frame, versionsort);
    const dg_status status = count > 0
                                 ? choose_frame(request, count, frames, name, time, error)
                                 : dg_refuse(error, "", "it has no frames; give a run that wrote fields");
    for (int i = 0; i < count; i++)
        free(frames[i]);
    free((void *)frames);
    return status;
}

/* One component of a source of vectors. */
typedef struct {
    dg_source whole;
    int component;
    double vectors[3 * DG_PAGE_SIZE];
} component_source;

static dg_status read_component(void *context, int64_t first, int64_t count, double *values, dg_error *error)
{
    component_source *s = context;
    if (s->whole.read(s->whole.context, 3 * first, 3 * count, s->vectors, error))
        return error->status;
    for (int64_t i = 0; i < count; i++)
        values[i] = s->vectors[3 * i + s->component];
    return DG_OK;
}

static void close_component(void *context)
{
    const component_source *s = context;
    s->whole.close(s->whole.context);
    free(context);
}

static dg_status take_component(int component, dg_pages *pages, dg_error *error)
{
    component_source *s = malloc(sizeof *s);
    if (!s)
        return dg_out_of_memory(error);
    s->whole = pages->source;
    s->component = component;
    pages->source = (dg_source){read_component, close_component, s};
    pages->count /= 3;
    return DG_OK;
}

dg_status dg_run_open(const dg_data_request *request, dg_data *dataset, dg_error *error)
{
    dg_path name;
    double time = 0;
    dg_array_reader *r = NULL;
    if (find_frame(request, &name, &time, error))
        return error->status;
    dataset->even_nodes = strstr(name.text, ".hdf") != NULL;
    if (open_mesh(request->path, name.text, dataset, error))
        return error->status;
    const dg_path field =
        dg_path_of("%s%s", dataset->even_nodes ? "VTKHDF/PointData/" : "", request->variable);
    if (dg_array_source(&dg_hdf5_store, dg_path_in(request->path, name.text).text, field.text,
                        &dataset->values, &r, error))
        return name_file(name.text, error);
    dg_copy_word(dataset->variable, sizeof dataset->variable, request->variable);
    snprintf(dataset->units, sizeof dataset->units, "at t = %.10g", time);
    const bool vector = r->array.rank == 2;
    if (r->count * (vector ? 1 : 3) != dataset->points.count)
        return dg_refuse(error, "", "%.80s does not fit its mesh; run that case again", name.text);
    if (vector != (request->component >= 0))
        return dg_refuse(error, "",
                         vector ? "`%s` is a vector; choose x, y or z under `component`"
                                : "`%s` is no vector; remove `component`",
                         dataset->variable);
    return vector ? take_component(request->component, &dataset->values, error) : DG_OK;
}
