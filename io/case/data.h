/* The section `data`. Its files are opened before the other sections are read, for any formula may call them.
 */
#ifndef DG_IO_CASE_DATA_H
#define DG_IO_CASE_DATA_H

#include "io/case/reader.h"

extern const dg_key dg_data_keys[];

/* Reads the entries, unless that is done, and opens no file. */
dg_reader dg_read_data;

/* Collective. Reads the entries, opens their files and defines their functions. */
dg_status dg_read_data_files(MPI_Comm comm, dg_case *c, dg_error *error);

void dg_release_data(dg_case *c);

#endif
