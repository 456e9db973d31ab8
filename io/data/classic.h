/* Checks that a classic NetCDF file is whole. The library reads zeros beyond the end of one that is not. */
#ifndef DG_IO_DATA_CLASSIC_H
#define DG_IO_DATA_CLASSIC_H

#include "core/base/status.h"

#include <stdint.h>
#include <stdio.h>

/* `file` stands after its first four bytes, of which the last is the version: 1, 2 or 5. */
dg_status dg_classic_check(FILE *file, int64_t size, int version, dg_error *error);

#endif
