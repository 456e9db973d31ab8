/* Reads the boundary conditions, and gives each of a mesh's boundaries its own. */
#ifndef DG_IO_CASE_BOUNDARY_H
#define DG_IO_CASE_BOUNDARY_H

#include "io/case/reader.h"

dg_reader dg_read_boundary;

/* Not collective. Sets problem.conditions for a mesh's boundaries. Refuses a side without
 * a condition, and a condition without a side. May be called again for another mesh of the case. */
dg_status dg_case_bind(dg_case *c, int n_boundaries, const char *const *names, dg_error *error);

#endif
