/* The columns of history.csv: their names and their values, from one list. */
#ifndef DG_IO_RESULTS_COLUMNS_H
#define DG_IO_RESULTS_COLUMNS_H

#include "core/analysis/figures.h"
#include "io/case/case.h"

/* Prints a line: the figures, or the header if they are NULL. */
void dg_print_columns(FILE *file, const dg_case *c, const dg_mesh *mesh, const dg_figures *figures);

#endif
