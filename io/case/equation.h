/* Reads the formulas that refer to each other: definitions, the exact solution and what follows from it. */
#ifndef DG_IO_CASE_EQUATION_H
#define DG_IO_CASE_EQUATION_H

#include "io/case/reader.h"

dg_reader dg_read_definitions, dg_read_exact, dg_read_equation, dg_read_source, dg_read_initial;

#endif
