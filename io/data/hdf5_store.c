#include "io/data/hdf5_store.h"

#include <hdf5.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define NETCDF_FILL 0x1.ep122 /* what NetCDF gives to a real that was never written */
#define NO_COORDINATES "This is a netCDF dimension but not"

/* Failures are told by return values alone. */
static void silence(void)
{
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
}

bool dg_is_hdf5(const char *path)
{
    silence();
    return H5Fis_hdf5(path) > 0;
}

static dg_status open_file(const char *path, int64_t *file, dg_error *error)
{
    silence();
    *file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    return *file < 0 ? dg_refuse(error, "", "it is truncated, damaged or being written; copy it again")
                     : DG_OK;
}

static void close_file(int64_t file)
{
    H5Fclose(file);
}

bool dg_is_netcdf4(const char *path)
{
    const char *ending = strrchr(path, '.');
    if (ending && !strncasecmp(ending, ".nc", 3))
        return true;
    int64_t file;
    if (open_file(path, &file, &(dg_error){0}))
        return false;
    const bool marked = H5Aexists(file, "_NCProperties") > 0;
    close_file(file);
    return marked;
}

static herr_t list_link(hid_t group, const char *name, const H5L_info_t *link, void *names)
{
    const hid_t dataset = link->type == H5L_TYPE_HARD ? H5Dopen2(group, name, H5P_DEFAULT) : -1;
    if (dataset >= 0) {
        dg_name_list_add(names, name);
        H5Dclose(dataset);
    }
    return 0;
}

static void list(int64_t file, dg_name_list *names)
{
    H5Lvisit(file, H5_INDEX_NAME, H5_ITER_INC, list_link, names);
}

/* Attributes. */

typedef struct {
    hid_t id, type, space;
    hssize_t count;
} attribute;

/* Close it even if its count is negative, for it is not there. */
static attribute open_attribute(hid_t object, const char *name)
{
    const hid_t id = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(id);
    return (attribute){id, H5Aget_type(id), space, H5Sget_simple_extent_npoints(space)};
}

static void close_attribute(attribute a)
{
    H5Sclose(a.space);
    H5Tclose(a.type);
    H5Aclose(a.id);
}

static int numbers(const dg_stored_array *array, const char *name, int most, double *values, bool *whole)
{
    const attribute a = open_attribute(array->id, name);
    const bool read = a.count > 0 && a.count <= most && H5Aread(a.id, H5T_NATIVE_DOUBLE, values) >= 0;
    *whole = H5Tget_class(a.type) == H5T_INTEGER;
    close_attribute(a);
    return read ? (int)a.count : 0;
}

double dg_hdf5_file_number(int64_t file, const char *name)
{
    double value;
    return numbers(&(dg_stored_array){.id = file}, name, 1, &value, &(bool){false}) ? value : NAN;
}

static void read_texts(hid_t object, const char *name, int count, char (*words)[DG_WORD_SIZE])
{
    const attribute a = open_attribute(object, name);
    const bool fits = a.count == count && H5Tget_class(a.type) == H5T_STRING;
    const size_t size = fits ? H5Tget_size(a.type) : 0;
    char *texts[DG_MAX_ARGUMENTS] = {0}, *fixed = NULL;
    if (fits && H5Tis_variable_str(a.type) > 0)
        H5Aread(a.id, a.type, (void *)texts);
    else if (fits && (fixed = calloc(count, size)) && H5Aread(a.id, a.type, fixed) >= 0)
        for (int i = 0; i < count; i++)
            texts[i] = strndup(fixed + i * size, size);
    for (int i = 0; i < count; i++) {
        if (texts[i])
            dg_copy_word(words[i], DG_WORD_SIZE, texts[i]);
        free(texts[i]);
    }
    free(fixed);
    close_attribute(a);
}

static void text(const dg_stored_array *array, const char *name, char word[DG_WORD_SIZE])
{
    read_texts(array->id, name, 1, (char(*)[DG_WORD_SIZE])word);
}

/* Datasets. */

static void take_scale(dg_stored_array *array, int d, const hobj_ref_t *reference)
{
    const hid_t scale = H5Rdereference2(array->id, H5P_DEFAULT, H5R_OBJECT, reference);
    char *path = array->coordinates[d], title[DG_WORD_SIZE] = "";
    if (scale >= 0 && H5Iget_name(scale, path, DG_STORED_NAME_SIZE) > 0) {
        if (!array->names[d][0])
            dg_copy_word(array->names[d], DG_WORD_SIZE, strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
        read_texts(scale, "NAME", 1, &title);
        if (!strncmp(title, NO_COORDINATES, strlen(NO_COORDINATES)))
            path[0] = 0;
    }
    H5Oclose(scale);
}

/* A label names a dataset beside this one, or else one at the top. */
static void follow_label(int64_t file, const char *name, int d, dg_stored_array *array)
{
    const char *slash = strrchr(name, '/');
    char *path = array->coordinates[d], label[DG_WORD_SIZE];
    memcpy(label, array->names[d], sizeof label);
    snprintf(path, DG_STORED_NAME_SIZE, "%.*s%s", slash ? (int)(slash + 1 - name) : 0, name, label);
    if (H5Lexists(file, path, H5P_DEFAULT) <= 0)
        snprintf(path, DG_STORED_NAME_SIZE, "%s", label);
}

static void find_axes(int64_t file, const char *name, dg_stored_array *array)
{
    read_texts(array->id, "DIMENSION_LABELS", array->rank, array->names);
    for (int d = 0; d < array->rank; d++)
        if (array->names[d][0])
            follow_label(file, name, d, array);
    const attribute a = open_attribute(array->id, "DIMENSION_LIST");
    const hid_t type = H5Tvlen_create(H5T_STD_REF_OBJ);
    hvl_t scales[DG_MAX_ARGUMENTS] = {0};
    if (a.count == array->rank && H5Aread(a.id, type, scales) >= 0)
        for (int d = 0; d < array->rank; d++) {
            if (scales[d].len)
                take_scale(array, d, scales[d].p);
            free(scales[d].p);
        }
    H5Tclose(type);
    close_attribute(a);
}

/* The cache is set as a dataset is opened. */
static void reopen_with_cache(int64_t file, const char *name, dg_stored_array *array)
{
    const hid_t creation = H5Dget_create_plist(array->id), access = H5Pcreate(H5P_DATASET_ACCESS);
    hsize_t sizes[DG_MAX_ARGUMENTS] = {0};
    int64_t chunk[DG_MAX_ARGUMENTS];
    if (H5Pget_chunk(creation, array->rank, sizes) == array->rank) {
        for (int d = 0; d < array->rank; d++)
            chunk[d] = (int64_t)sizes[d];
        H5Pset_chunk_cache(access, 10007, dg_chunk_cache_bytes(array, chunk), 0.75);
        H5Dclose(array->id);
        array->id = H5Dopen2(file, name, access);
    }
    H5Pclose(access);
    H5Pclose(creation);
}

static bool find(int64_t file, const char *name, dg_stored_array *array)
{
    const hid_t id = H5Dopen2(file, name, H5P_DEFAULT);
    if (id < 0)
        return false;
    const hid_t space = H5Dget_space(id), type = H5Dget_type(id);
    const H5T_class_t class = H5Tget_class(type);
    *array = (dg_stored_array){.id = id,
                               .rank = H5Sget_simple_extent_ndims(space),
                               .type = class == H5T_FLOAT     ? DG_STORED_REAL
                                       : class == H5T_INTEGER ? DG_STORED_INTEGER
                                                              : DG_STORED_OTHER,
                               .bytes = (int)H5Tget_size(type),
                               .unwritten = NETCDF_FILL};
    hsize_t shape[DG_MAX_ARGUMENTS] = {0};
    if (array->rank > 0 && array->rank <= DG_MAX_ARGUMENTS &&
        H5Sget_simple_extent_dims(space, shape, NULL) > 0) {
        for (int d = 0; d < array->rank; d++)
            array->shape[d] = (int64_t)shape[d];
        find_axes(file, name, array);
        reopen_with_cache(file, name, array);
    }
    H5Tclose(type);
    H5Sclose(space);
    return true;
}

static void release(const dg_stored_array *array)
{
    H5Dclose(array->id);
}

static const char *read_box(const dg_stored_array *array, const int64_t *start, const int64_t *count,
                            double *values)
{
    hsize_t from[DG_MAX_ARGUMENTS] = {0}, extent[DG_MAX_ARGUMENTS] = {0};
    for (int d = 0; d < array->rank; d++) {
        from[d] = (hsize_t)start[d];
        extent[d] = (hsize_t)count[d];
    }
    const hid_t in_file = H5Dget_space(array->id), in_memory = H5Screate_simple(array->rank, extent, NULL);
    const bool read = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, from, NULL, extent, NULL) >= 0 &&
                      H5Dread(array->id, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values) >= 0;
    H5Sclose(in_memory);
    H5Sclose(in_file);
    return read ? NULL : "HDF5 finds damage, or lacks a filter";
}

const dg_store dg_hdf5_store = {open_file, close_file, list, find, release, numbers, text, read_box};
