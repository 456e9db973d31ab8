/* Which datasets a frame has, and their names. */
#ifndef DG_IO_RESULTS_DATASETS_H
#define DG_IO_RESULTS_DATASETS_H

#include "io/case/case.h"

typedef struct {
    dg_field field;
    int species, components;
    char name[sizeof "gradient_" + DG_MAX_NAME_LENGTH];
} dg_dataset;

/* Goes to the next of those that a set of dg_fields stands for; false after the last. Start with {0}. */
bool dg_next_dataset(const dg_case *c, unsigned fields, dg_dataset *dataset);

#endif
