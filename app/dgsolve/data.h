/* A case's data: checked against the mesh, and described. */
#ifndef DG_APP_DGSOLVE_DATA_H
#define DG_APP_DGSOLVE_DATA_H

#include "core/system/system.h"
#include "io/case/case.h"

/* Collective. Refuses a case that calls data where there is none. */
dg_status dg_check_data(const dg_case *c, const dg_system *system, dg_error *error);

/* Collective. After a failure, puts a file that could not be read in its place, or else adds a likely cause.
 */
dg_status dg_suspect_data(MPI_Comm comm, const dg_case *c, dg_error *error);

/* Each table with its dimensions, and the ranges that the case asks of them as far as they are checked. */
void dg_report_data(const dg_case *c);

#endif
