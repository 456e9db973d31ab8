/* The names that formulas can use: those of `define`, the species, and those that the reader lends. */
#ifndef DG_IO_CASE_NAMES_H
#define DG_IO_CASE_NAMES_H

#include "io/case/reader.h"

/* Before any formula is read. Counts and names the problems. */
bool dg_declare_names(dg_case *c);

dg_reader dg_read_definitions;

/* Whether `define` or `species` has the name. */
bool dg_name_is_taken(dg_case *c, const char *name);

/* Gives a meaning to a name such as `u` or `exact`, or with NULL takes it away. One that is taken keeps its
 * own. */
bool dg_lend_name(dg_case *c, const char *name, const dg_formula *formula);

#endif
