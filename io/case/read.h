/* Reads a case, and gets its files to every rank. */
#ifndef DG_IO_CASE_READ_H
#define DG_IO_CASE_READ_H

#include "io/case/case.h"

/* Collective. The first rank reads the file, and the Gmsh file that it names. Each override is "KEY=VALUE".
 * An error's message already starts with its place, and its subject is empty. */
dg_status dg_case_read(MPI_Comm comm, const char *path, int n_overrides, const char *const *overrides,
                       dg_case **made, dg_error *error);
void dg_case_destroy(dg_case *c);

#endif
