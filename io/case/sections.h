/* Reads a mapping by a table of keys. Defaults go into the tree, which so becomes the case as run. */
#ifndef DG_IO_CASE_SECTIONS_H
#define DG_IO_CASE_SECTIONS_H

#include "io/case/reader.h"

const dg_key *dg_key_named(const dg_key *keys, const char *name);
bool dg_check_keys(dg_case *c, dg_entry *mapping, const dg_key *keys);
bool dg_read_key(dg_case *c, dg_entry *mapping, const dg_key *key, void *base);
dg_reader dg_read_section;

#endif
