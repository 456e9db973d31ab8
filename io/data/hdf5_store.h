/* HDF5 files. A dataset's axes are its dimension scales, or the datasets that its dimensions' labels name. */
#ifndef DG_IO_DATA_HDF5_STORE_H
#define DG_IO_DATA_HDF5_STORE_H

#include "io/data/store.h"

extern const dg_store dg_hdf5_store;

bool dg_is_hdf5(const char *path);

/* Of an HDF5 file: by its name, or by the mark of the NetCDF library. */
bool dg_is_netcdf4(const char *path);

/* A number that is an attribute of the file itself; NaN if there is none. */
double dg_hdf5_file_number(int64_t file, const char *name);

#endif
