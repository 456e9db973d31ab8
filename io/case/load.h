/* Builds a tree from libyaml's events, within the limits of tree.h. */
#ifndef DG_IO_CASE_LOAD_H
#define DG_IO_CASE_LOAD_H

#include "io/case/tree.h"

/* Parses one document, which starts at `start`. Aliases and merge keys are expanded. */
dg_entry *dg_tree_load(dg_tree *tree, const char *bytes, size_t size, dg_place start);

#endif
