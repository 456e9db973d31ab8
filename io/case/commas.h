/* Inside [ ] and { }, YAML splits text at every comma, even in atan2(y, x). This joins it again. */
#ifndef DG_IO_CASE_COMMAS_H
#define DG_IO_CASE_COMMAS_H

#include "io/case/tree.h"

bool dg_join_split_formulas(dg_tree *tree, dg_entry *collection);

#endif
