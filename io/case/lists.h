/* Readers of lists. */
#ifndef DG_IO_CASE_LISTS_H
#define DG_IO_CASE_LISTS_H

#include "io/case/reader.h"

/* Reads exactly `count` items of `size` bytes each; `purpose` says what they are. */
bool dg_read_items(dg_case *c, dg_entry *list, const dg_key *key, void *field, int count, size_t size,
                   dg_reader *read, const char *purpose);

/* Sets bit i for choice i. One word alone is a list of one. */
bool dg_read_set(dg_case *c, dg_entry *entry, const dg_key *key, unsigned *set);

dg_reader dg_read_point, dg_read_vector, dg_read_fields, dg_read_probes;

#endif
