/* The way from a generator's elements to an imported mesh. */
#ifndef DG_IMPORT_IMPORT_H
#define DG_IMPORT_IMPORT_H

#include "core/import/elements.h"

/* Completes elements->mesh: mends mirrored cells, checks, orders, turns and links them. It reorders
 * `cells` alike, and sorts the periods' pairs. Errors have the subject "mesh.file" or "mesh.periodic". */
dg_status dg_import(const dg_elements *elements, dg_error *error);

#endif
