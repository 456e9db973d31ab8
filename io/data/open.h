/* Opens a file of data, of whichever kind its first bytes show. Only local files are opened. */
#ifndef DG_IO_DATA_OPEN_H
#define DG_IO_DATA_OPEN_H

#include "io/data/request.h"

/* Whether a name has a scheme, as in "https://". The NetCDF library would fetch such a name. */
bool dg_is_url(const char *name);

/* Not collective. Fills in the reader's part of a dataset, which must be released after a failure too. */
dg_status dg_data_open(const dg_data_request *request, dg_data *dataset, dg_error *error);

#endif
