/* From text to a case. */
#ifndef DG_IO_CASE_INTERPRET_H
#define DG_IO_CASE_INTERPRET_H

#include "io/case/case.h"

/* The two steps of reading, between which a Gmsh case needs source->imported. Neither is
 * collective. Destroy the case either way. */
dg_status dg_case_open(const char *path, const char *bytes, size_t size, int n_overrides,
                       const char *const *overrides, dg_case **made, dg_error *error);
dg_status dg_case_interpret(dg_case *c, dg_error *error);

#endif
