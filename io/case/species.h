/* Reads each species into a problem. What it leaves out is first copied to it from the top level, so that
 * the names `exact` and `u` there are its own, and an error finds the line that was written. */
#ifndef DG_IO_CASE_SPECIES_H
#define DG_IO_CASE_SPECIES_H

#include "io/case/reader.h"

dg_reader dg_read_species;

#endif
