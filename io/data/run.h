/* A field of an earlier run, from its mesh and one of its frames. */
#ifndef DG_IO_DATA_RUN_H
#define DG_IO_DATA_RUN_H

#include "io/data/request.h"

dg_status dg_run_open(const dg_data_request *request, dg_data *dataset, dg_error *error);

#endif
