#include "io/data/netcdf_store.h"

#if DG_HAVE_NETCDF

#include <math.h>
#include <netcdf.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MOST_GROUPS 64 /* in one, to be listed */

static dg_status open_file(const char *path, int64_t *file, dg_error *error)
{
    int id = 0;
    const int code = nc_open(path, NC_NOWRITE, &id);
    *file = id;
    return code ? dg_refuse(error, "", "it is truncated, damaged or being written (%s); copy it again",
                            nc_strerror(code))
                : DG_OK;
}

static void close_file(int64_t file)
{
    nc_close((int)file);
}

/* False if it is too long. */
static bool full_name(int group, const char *name, char full[DG_STORED_NAME_SIZE])
{
    size_t length = 0;
    if (nc_inq_grpname_len(group, &length) || length + strlen(name) + 2 > DG_STORED_NAME_SIZE ||
        nc_inq_grpname_full(group, &length, full))
        return false;
    length = strcmp(full, "/") != 0 ? strlen(full) : 0;
    snprintf(full + length, DG_STORED_NAME_SIZE - length, "%s%s", length ? "/" : "", name);
    return true;
}

static void list(int64_t file, dg_name_list *names)
{
    int count = 0, groups[MOST_GROUPS];
    char name[NC_MAX_NAME + 1], full[DG_STORED_NAME_SIZE];
    nc_inq_nvars((int)file, &count);
    for (int id = 0; id < count; id++)
        if (!nc_inq_varname((int)file, id, name) && full_name((int)file, name, full))
            dg_name_list_add(names, full);
    if (!nc_inq_grps((int)file, &count, NULL) && count <= MOST_GROUPS &&
        !nc_inq_grps((int)file, NULL, groups))
        for (int g = 0; g < count; g++)
            list(groups[g], names);
}

/* A dimension's coordinates are the variable of its name along it, in the group or in one around that. */
static void describe_dimension(int group, int dimension, int d, dg_stored_array *array)
{
    char name[NC_MAX_NAME + 1] = "";
    size_t length = 0;
    nc_inq_dim(group, dimension, name, &length);
    dg_copy_word(array->names[d], DG_WORD_SIZE, name);
    array->shape[d] = (int64_t)length;
    int id, rank = 0, along = -1;
    while (nc_inq_varid(group, name, &id))
        if (nc_inq_grp_parent(group, &group))
            return;
    if (nc_inq_varndims(group, id, &rank) || rank != 1 || nc_inq_vardimid(group, id, &along) ||
        along != dimension || !full_name(group, name, array->coordinates[d]))
        array->coordinates[d][0] = 0;
}

static void describe_type(int file, nc_type type, dg_stored_array *array)
{
    size_t bytes = 0;
    nc_inq_type(file, type, NULL, &bytes);
    array->bytes = (int)bytes;
    array->type = type == NC_FLOAT || type == NC_DOUBLE ? DG_STORED_REAL
                  : type == NC_CHAR || type > NC_UINT64 ? DG_STORED_OTHER
                                                        : DG_STORED_INTEGER;
    array->unwritten = array->type == DG_STORED_REAL ? NC_FILL_DOUBLE
                       : type == NC_SHORT            ? NC_FILL_SHORT
                       : type == NC_INT              ? NC_FILL_INT
                                                     : NAN;
}

static void size_cache(const dg_stored_array *array)
{
    int storage = NC_CONTIGUOUS;
    size_t sizes[DG_MAX_ARGUMENTS] = {0};
    int64_t chunk[DG_MAX_ARGUMENTS];
    if (nc_inq_var_chunking((int)array->group, (int)array->id, &storage, sizes) || storage != NC_CHUNKED)
        return;
    for (int d = 0; d < array->rank; d++)
        chunk[d] = (int64_t)sizes[d];
    nc_set_var_chunk_cache((int)array->group, (int)array->id, dg_chunk_cache_bytes(array, chunk), 10007,
                           0.75F);
}

static bool find(int64_t file, const char *name, dg_stored_array *array)
{
    const char *slash = strrchr(name, '/');
    char group_name[DG_STORED_NAME_SIZE];
    snprintf(group_name, sizeof group_name, "%.*s", slash ? (int)(slash - name) : 0, name);
    int group = (int)file, id, rank, dimensions[DG_MAX_ARGUMENTS];
    nc_type type;
    if ((*group_name && nc_inq_grp_full_ncid((int)file, group_name, &group)) ||
        nc_inq_varid(group, slash ? slash + 1 : name, &id) ||
        nc_inq_var(group, id, NULL, &type, &rank, NULL, NULL))
        return false;
    *array = (dg_stored_array){group, id, .rank = rank};
    describe_type(group, type, array);
    if (rank > DG_MAX_ARGUMENTS || nc_inq_vardimid(group, id, dimensions))
        return true;
    for (int d = 0; d < rank; d++)
        describe_dimension(group, dimensions[d], d, array);
    size_cache(array);
    return true;
}

static void release(const dg_stored_array *array)
{
    (void)array; /* it goes with the file */
}

static int numbers(const dg_stored_array *array, const char *name, int most, double *values, bool *whole)
{
    nc_type type;
    size_t count;
    if (nc_inq_att((int)array->group, (int)array->id, name, &type, &count) || count > (size_t)most ||
        nc_get_att_double((int)array->group, (int)array->id, name, values))
        return 0;
    *whole = type != NC_FLOAT && type != NC_DOUBLE;
    return (int)count;
}

static void text(const dg_stored_array *array, const char *name, char word[DG_WORD_SIZE])
{
    const int group = (int)array->group, id = (int)array->id;
    nc_type type;
    size_t count;
    char *given = NULL;
    if (nc_inq_att(group, id, name, &type, &count))
        return;
    const bool read = type == NC_STRING
                          ? count == 1 && !nc_get_att_string(group, id, name, &given)
                          : (given = calloc(count + 1, 1)) && !nc_get_att_text(group, id, name, given);
    if (read && given)
        dg_copy_word(word, DG_WORD_SIZE, given);
    free(given);
}

static const char *read_box(const dg_stored_array *array, const int64_t *start, const int64_t *count,
                            double *values)
{
    size_t from[DG_MAX_ARGUMENTS] = {0}, extent[DG_MAX_ARGUMENTS] = {0};
    for (int d = 0; d < array->rank; d++) {
        from[d] = (size_t)start[d];
        extent[d] = (size_t)count[d];
    }
    const int code = nc_get_vara_double((int)array->group, (int)array->id, from, extent, values);
    return code ? nc_strerror(code) : NULL;
}

const dg_store dg_netcdf_store = {open_file, close_file, list, find, release, numbers, text, read_box};

#else

static dg_status open_file(const char *path, int64_t *file, dg_error *error)
{
    (void)path;
    *file = -1;
    return dg_refuse(
        error, "",
        "it is classic NetCDF, and this dgsolve was built without the NetCDF library; install that "
        "and build again, or convert the file with `nccopy -k nc4`");
}

const dg_store dg_netcdf_store = {.open = open_file};

#endif
