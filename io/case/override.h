/* None */
#ifndef DG_IO_CASE_OVERRIDE_H
#define DG_IO_CASE_OVERRIDE_H

#include "io/case/tree.h"

/* Applies "KEY=VALUE". */
bool dg_tree_override(dg_tree *tree, const char *assignment);

#endif
