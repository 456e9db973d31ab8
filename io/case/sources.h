/* Reads what adds to a species or takes from it. Each reader takes a dg_problem for its field. */
#ifndef DG_IO_CASE_SOURCES_H
#define DG_IO_CASE_SOURCES_H

#include "io/case/reader.h"

/* After all other terms, and after the exact solutions of all species. A source that uses the solution
 * becomes the problem's reaction. */
dg_reader dg_read_source;

/* A list of mappings, each read into a dg_point_source by the key's own table. */
dg_reader dg_read_point_sources;

#endif
