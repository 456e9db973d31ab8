#include "io/data/open.h"

#include "io/data/classic.h"
#include "io/data/csv.h"
#include "io/data/hdf5_store.h"
#include "io/data/netcdf_store.h"
#include "io/data/run.h"
#include "io/data/variable.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

bool dg_is_url(const char *name)
{
    return strstr(name, "://") != NULL;
}

static dg_status refuse_unreadable(dg_error *error)
{
    return dg_refuse(error, "", "%s; check the path, which is relative to the case file", strerror(errno));
}

static dg_status read_text(FILE *file, size_t size, const dg_data_request *request, dg_data *dataset,
                           dg_error *error)
{
    if (size > DG_MAX_CSV_BYTES)
        return dg_refuse(error, "",
                         "it is neither NetCDF nor HDF5, and as CSV it is over the limit of %d MiB; "
                         "convert it to NetCDF",
                         DG_MAX_CSV_BYTES >> 20);
    char *bytes = malloc(size + 1);
    if (!bytes)
        return dg_out_of_memory(error);
    const dg_status status = fseek(file, 0, SEEK_SET) || fread(bytes, 1, size, file) != size
                                 ? dg_fail(error, "it cannot be read to its end; try again")
                                 : dg_csv_parse(bytes, size, request, dataset, error);
    free(bytes);
    return status;
}

static dg_status open_file(FILE *file, int64_t size, const dg_data_request *request, dg_data *dataset,
                           dg_error *error)
{
    static const char *const foreign[][2] = {
        {"GRIB", "GRIB; convert it to NetCDF"},
        {"PK\3\4", "a workbook or an archive; save it as CSV, or unpack it"},
        {"\xd0\xcf\x11\xe0", "a workbook; save it as CSV"},
        {"\x1f\x8b", "compressed; unpack it"},
        {"\16\3\23\1", "HDF4; convert it to NetCDF"}};
    char magic[5] = "";
    if (fread(magic, 1, 4, file) < 4)
        return dg_refuse(error, "", "it is empty; give a file with data");
    for (size_t i = 0; i < sizeof foreign / sizeof *foreign; i++)
        if (!strncmp(magic, foreign[i][0], strlen(foreign[i][0])))
            return dg_refuse(error, "", "it is %s", foreign[i][1]);
    if (!strncmp(magic, "CDF", 3) && magic[3] <= 5)
        return dg_classic_check(file, size, magic[3], error)
                   ? error->status
                   : dg_variable_open(&dg_netcdf_store, request, dataset, error);
    if (strcmp(magic, "\x89HDF") != 0 && !dg_is_hdf5(request->path))
        return read_text(file, (size_t)size, request, dataset, error);
    const bool netcdf = DG_HAVE_NETCDF && !request->n_axes && dg_is_netcdf4(request->path);
    return dg_variable_open(netcdf ? &dg_netcdf_store : &dg_hdf5_store, request, dataset, error);
}

/* The libraries get a path that is absolute and exists, which none of them can take for an address. */
dg_status dg_data_open(const dg_data_request *request, dg_data *dataset, dg_error *error)
{
    char path[PATH_MAX];
    struct stat about;
    if (!realpath(request->path, path) || stat(path, &about))
        return refuse_unreadable(error);
    dg_data_request local = *request;
    local.path = path;
    if (request->is_run)
        return S_ISDIR(about.st_mode) ? dg_run_open(&local, dataset, error)
                                      : dg_refuse(error, "", "it is no folder; give a run's output folder");
    if (!S_ISREG(about.st_mode))
        return dg_refuse(error, "", "it is no ordinary file; give one, or a run's folder under `run`");
    FILE *file = fopen(path, "rb");
    if (!file)
        return refuse_unreadable(error);
    const dg_status status = open_file(file, about.st_size, &local, dataset, error);
    fclose(file);
    return status;
}
