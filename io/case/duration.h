/* Lengths of wall-clock time, as people write them. */
#ifndef DG_IO_CASE_DURATION_H
#define DG_IO_CASE_DURATION_H

#include <stdbool.h>

/* Reads 90s, 30min, 12h, 2d, 1h30min, seconds as a bare number, or SLURM's [days-]hours:minutes:seconds. */
bool dg_parse_duration(const char *text, double *seconds);

#endif
