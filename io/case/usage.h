/* How a case uses the names under `define`, to tell a slip. */
#ifndef DG_IO_CASE_USAGE_H
#define DG_IO_CASE_USAGE_H

#include "io/case/case.h"

/* Whether the name is defined, and no formula has it. `meant` is then a like name that is used, or NULL. */
bool dg_case_leaves_unused(const dg_case *c, const char *name, const char **meant);

/* Whether the name is defined, and is in equation.source or in a definition that this uses. */
bool dg_case_source_uses(const dg_case *c, const char *name);

#endif
