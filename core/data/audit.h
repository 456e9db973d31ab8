/* Looks, before a run, for a point at which a formula calls data that is not there. On the way it notes the
 * range that each argument takes. A call whose arguments contain the solution cannot be foreseen.
 *
 * The audits are collective. */
#ifndef DG_DATA_AUDIT_H
#define DG_DATA_AUDIT_H

#include "core/data/uses.h"
#include "core/system/system.h"

/* The calls in the map of a mesh that is yet to be built. */
dg_status dg_audit_map(MPI_Comm comm, int n_datasets, dg_data *datasets, const dg_mesh_spec *spec,
                       dg_error *error);

/* Those in a system's problems and its mesh's rules, over a span of time; and `others`, a list of dg_use that
 * is released here. */
dg_status dg_audit_system(int n_datasets, dg_data *datasets, const dg_system *system, const double span[2],
                          dg_list others, dg_error *error);

/* Not collective. Appends the calls in a problem that is not the system's to such a list. */
void dg_list_problem_uses(int n_datasets, dg_data *datasets, const dg_problem *problem, int n_boundaries,
                          const double span[2], dg_list *uses);

#endif
