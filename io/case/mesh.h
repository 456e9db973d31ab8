/* The section `mesh`. Formulas need the dimension and the mesh needs formulas, so the mesh's type, its file
 * and its dimension are found first. */
#ifndef DG_IO_CASE_MESH_H
#define DG_IO_CASE_MESH_H

#include "io/case/reader.h"

extern const dg_key dg_mesh_keys[];

/* In this order. The second is collective, and only for a case with a `mesh_file`. */
bool dg_read_mesh_kind(dg_case *c);
dg_status dg_read_mesh_file(MPI_Comm comm, dg_case *c, dg_error *error);
dg_reader dg_read_mesh;

#endif
