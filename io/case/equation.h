/* Reads a problem's equation, and what is known of its solution. Each reader takes a dg_problem for its
 * field. */
#ifndef DG_IO_CASE_EQUATION_H
#define DG_IO_CASE_EQUATION_H

#include "io/case/reader.h"

dg_reader dg_read_exact, dg_read_equation, dg_read_initial, dg_read_bounds;

#endif
