/* Reads the sections whose keys depend on each other, and resolves `auto`. */
#ifndef DG_IO_CASE_SETTINGS_H
#define DG_IO_CASE_SETTINGS_H

#include "io/case/reader.h"

dg_reader dg_read_discretization, dg_read_time, dg_read_format, dg_read_checkpoint, dg_read_expect;

#endif
