/* Writes a tree as YAML. libyaml quotes whatever needs it.  */
#ifndef DG_IO_CASE_EMIT_H
#define DG_IO_CASE_EMIT_H

#include "io/case/tree.h"

/* Records no error. */
bool dg_tree_emit(const dg_tree *tree, FILE *stream);

#endif
