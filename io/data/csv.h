/* One column of a CSV file against another, as a table.
 *
 * The header is the row that names the column, and the separator is the one under which there is such a row.
 * What could be read in two ways is refused, with its line. */
#ifndef DG_IO_DATA_CSV_H
#define DG_IO_DATA_CSV_H

#include "io/data/request.h"

#define DG_MAX_CSV_BYTES (64 << 20)

/* Fills in the reader's part of a dataset, which must be released after a failure too. */
dg_status dg_csv_parse(const char *bytes, size_t size, const dg_data_request *request, dg_data *dataset,
                       dg_error *error);

#endif
