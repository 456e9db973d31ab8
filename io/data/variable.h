/* A variable of a NetCDF or HDF5 file, with its dimensions, as a table. */
#ifndef DG_IO_DATA_VARIABLE_H
#define DG_IO_DATA_VARIABLE_H

#include "io/data/store.h"

dg_status dg_variable_open(const dg_store *store, const dg_data_request *request, dg_data *dataset,
                           dg_error *error);

#endif
