/* The cells of a mesh as one dataset, [cell][patch, level, position], with its checksum. Collective. */
#ifndef DG_IO_RESULTS_CELL_ARRAY_H
#define DG_IO_RESULTS_CELL_ARRAY_H

#include "io/file/h5.h"

dg_h5_array dg_cell_array(const dg_mesh *mesh, bool writing);

/* The same on any partition. */
uint64_t dg_cell_checksum(const dg_mesh *mesh);

/* An even share of `count` cells, as a mesh that has nothing else. The caller releases its cells with free().
 */
dg_mesh dg_read_cell_array(dg_h5 *file, int64_t count);

#endif
