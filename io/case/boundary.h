/* Reads the boundary conditions, and gives each of a mesh's boundaries its own. */
#ifndef DG_IO_CASE_BOUNDARY_H
#define DG_IO_CASE_BOUNDARY_H

#include "io/case/reader.h"

/* The field of the first is a dg_sides. That of the second is one of the case's problems. */
dg_reader dg_read_sides, dg_read_boundary;

/* Not collective. Sets a problem's conditions. If it is `closed`, so are the sides for which it has no
 * condition of its own. The axis of a symmetry always is. */
dg_status dg_bind_sides(dg_case *c, const dg_sides *sides, bool closed, int n_boundaries,
                        const char *const *names, dg_problem *problem, dg_error *error);

/* Not collective. Sets all species' conditions for a mesh's boundaries. Refuses a side without
 * a condition, and a condition without a side. May be called again for another mesh of the case. */
dg_status dg_case_bind(dg_case *c, int n_boundaries, const char *const *names, dg_error *error);

#endif
