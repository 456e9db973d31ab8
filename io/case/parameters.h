/* The names under `define` that are plain numbers: what a sweep varies. */
#ifndef DG_IO_CASE_PARAMETERS_H
#define DG_IO_CASE_PARAMETERS_H

#include "io/case/case.h"

/* In the order of the file. */
void dg_case_visit_parameters(const dg_case *c, void (*visit)(void *context, const char *name, double value),
                              void *context);

#endif
