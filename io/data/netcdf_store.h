/* NetCDF files, through their library. A build without it refuses to open them. */
#ifndef DG_IO_DATA_NETCDF_STORE_H
#define DG_IO_DATA_NETCDF_STORE_H

#include "io/data/store.h"

extern const dg_store dg_netcdf_store;

#endif
