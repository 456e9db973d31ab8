#include "io/data/variable.h"

#include "io/data/array_reader.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool is_one_of(const char *word, const char *const *known)
{
    for (; *known; known++)
        if (!strcasecmp(word, *known))
            return true;
    return false;
}

/* By the units, or by the names if the units are degrees or not given. */
static dg_dimension_kind kind_of(const dg_dimension *d, const char *standard_name)
{
    static const char *const units[][7] = {
        {"degrees_east", "degree_east", "degrees_E", "degree_E", "degreesE", "degreeE", NULL},
        {"degrees_north", "degree_north", "degrees_N", "degree_N", "degreesN", "degreeN", NULL}};
    static const char *const names[][5] = {{"longitude", "lon", "long", "lons", NULL},
                                           {"latitude", "lat", "lats", NULL}};
    const bool degrees = !*d->units || !strncasecmp(d->units, "deg", 3);
    for (int i = 0; i < 2; i++)
        if (is_one_of(d->units, units[i]) ||
            (degrees && (is_one_of(d->name, names[i]) || is_one_of(standard_name, names[i]))))
            return i ? DG_LATITUDE : DG_LONGITUDE;
    return DG_PLAIN;
}

/* A coordinate in single precision stands for the short decimal that rounds to it, if there is one. */
static double as_meant(double coordinate)
{
    char text[32];
    snprintf(text, sizeof text, "%.*g", FLT_DIG, coordinate);
    const double decimal = strtod(text, NULL);
    return coordinate != floor(coordinate) && strtof(text, NULL) == coordinate ? decimal : coordinate;
}

static dg_status read_coordinates(const dg_array_reader *r, const char *name, dg_dimension *d,
                                  dg_error *error)
{
    if (r->array.rank != 1 || r->count != d->count)
        return dg_refuse(
            error, "",
            "`%.80s` is not a list of %lld coordinates; give `axes` in the order of the dimensions, "
            "or interpolate the data to a grid with straight axes",
            name, (long long)d->count);
    if (dg_array_reader_read(r, 0, d->count, d->coordinates, error))
        return error->status;
    const bool single = r->array.type == DG_STORED_REAL && r->array.bytes == 4;
    for (int64_t i = 0; single && i < d->count; i++)
        d->coordinates[i] = as_meant(d->coordinates[i]);
    char standard_name[DG_WORD_SIZE] = "";
    r->store->text(&r->array, "units", d->units);
    r->store->text(&r->array, "standard_name", standard_name);
    d->rounding = single ? FLT_EPSILON : 4 * DBL_EPSILON;
    d->kind = kind_of(d, standard_name);
    return DG_OK;
}

/* One without coordinates counts from 0. */
static dg_status read_dimension(const dg_array_reader *variable, int number, const char *axis,
                                dg_dimension *d, dg_error *error)
{
    const char *name = axis ? axis : variable->array.coordinates[number];
    dg_copy_word(d->name, sizeof d->name, axis ? axis : variable->array.names[number]);
    d->count = variable->array.shape[number];
    if (!*d->name)
        return dg_refuse(error, "",
                         "dimension %d has no name; list the datasets with the coordinates under `axes`",
                         number + 1);
    if (d->count > DG_MAX_COORDINATES)
        return dg_refuse(error, "", "`%s` has over %d entries; crop the data", d->name, DG_MAX_COORDINATES);
    if (!(d->coordinates = malloc(d->count * sizeof(double))))
        return dg_out_of_memory(error);
    for (int64_t i = 0; i < d->count; i++)
        d->coordinates[i] = (double)i;
    dg_stored_array array = {.type = DG_STORED_OTHER};
    if (*name && variable->store->find(variable->file, name, &array))
        variable->store->release(&array);
    if (!axis && (!*name || (array.rank && array.type == DG_STORED_OTHER))) {
        dg_copy_word(d->units, sizeof d->units, "(an index)");
        return DG_OK;
    }
    dg_array_reader r;
    if (dg_array_reader_init(&r, variable->store, variable->file, name, error))
        return error->status;
    const dg_status status = read_coordinates(&r, name, d, error);
    r.store->release(&r.array);
    return status;
}

dg_status dg_variable_open(const dg_store *store, const dg_data_request *request, dg_data *dataset,
                           dg_error *error)
{
    dg_array_reader *r = NULL;
    if (dg_array_source(store, request->path, request->variable, &dataset->values, &r, error))
        return error->status;
    dataset->rank = r->array.rank;
    dg_copy_word(dataset->variable, sizeof dataset->variable, request->variable);
    store->text(&r->array, "units", dataset->units);
    if (request->n_axes && request->n_axes != dataset->rank)
        return dg_refuse(error, "", "`%s` has %d dimensions; give as many `axes`", dataset->variable,
                         dataset->rank);
    for (int d = 0; d < dataset->rank; d++)
        if (read_dimension(r, d, request->n_axes ? request->axes[d] : NULL, &dataset->dimensions[d], error))
            return error->status;
    return DG_OK;
}
