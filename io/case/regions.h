/* Reads values that may be given by the regions of a Gmsh mesh, as in {steel: 45, default: 0.04}. */
#ifndef DG_IO_CASE_REGIONS_H
#define DG_IO_CASE_REGIONS_H

#include "io/case/reader.h"

#define DG_MAX_COMPONENTS 6

/* `read` makes `count` formulas of one value. The entry is such a value, or a mapping of them. */
bool dg_read_by_region(dg_case *c, dg_entry *entry, const dg_key *key, dg_reader *read, int count,
                       const dg_formula **formulas);

/* A formula, or a mapping of formulas. */
dg_reader dg_read_coefficient;

#endif
