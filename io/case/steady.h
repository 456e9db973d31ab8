/* `time: steady` and `solver`. */
#ifndef DG_IO_CASE_STEADY_H
#define DG_IO_CASE_STEADY_H

#include "io/case/reader.h"

/* It can be asked before `time` is read. */
bool dg_case_is_steady(dg_case *c);

/* Reads that word, and refuses an equation that depends on t. */
dg_reader dg_read_steady;

dg_reader dg_read_solver;

#endif
