/* Bounds on a block of a grid's values, which let the checks find a single large one. */
#ifndef DG_DATA_BLOCK_H
#define DG_DATA_BLOCK_H

#include "core/data/data.h"

/* Of all values, as calls see them. */
dg_interval dg_range_of_data(const dg_data *dataset);

/* Of the block between two corners, given by their values' numbers. Exact for a small block. */
dg_interval dg_range_of_block(dg_data *dataset, double first, double last);

#endif
