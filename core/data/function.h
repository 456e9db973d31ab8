/* Makes a dataset a function, and says why a call has no value. */
#ifndef DG_DATA_FUNCTION_H
#define DG_DATA_FUNCTION_H

#include "core/data/data.h"

/* Collective. Reads all values once, for their range and their fingerprint. */
dg_status dg_data_prepare(dg_data *dataset, MPI_Comm comm, dg_error *error);

/* A zeroed one can be released too. */
void dg_data_release(dg_data *dataset);

/* Widens the range that is asked of an argument. */
void dg_data_note(double range[2], double argument);

/* Whether an argument can do, whatever the others are. */
bool dg_data_accepts(const dg_data *dataset, int d, double argument);

/* Refuses a call with these arguments; those that are not known are NaN. `place` is empty or, for example,
 * " at (1, 2)". */
dg_status dg_data_refuse(const dg_data *dataset, const double *arguments, const char *place, dg_error *error);

/* Names the dataset and its file before the error's message, and makes the dataset its subject. */
dg_status dg_data_blame(const dg_data *dataset, dg_error *error);

/* Collective. Fails if any rank could not read values that it needed. */
dg_status dg_data_check_reading(MPI_Comm comm, int count, const dg_data *datasets, dg_error *error);

#endif
