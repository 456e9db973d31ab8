/* Counts the floating-point operations that an operator needs, a multiply-add as two. */
#ifndef DG_APP_DGBENCH_OPERATIONS_H
#define DG_APP_DGBENCH_OPERATIONS_H

/* For one cell with its share of the faces, all taken as interior. `choice` is a dg_experiment's. */
double dg_operations_per_cell(const int *choice);

#endif
