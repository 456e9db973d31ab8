/* Readers of single values. */
#ifndef DG_IO_CASE_VALUES_H
#define DG_IO_CASE_VALUES_H

#include "io/case/reader.h"

dg_reader dg_read_formula, dg_read_real, dg_read_int, dg_read_count, dg_read_choice, dg_read_text,
    dg_read_duration;
bool dg_expect_kind(dg_case *c, dg_entry *entry, dg_entry_kind kind);
bool dg_set_formula_meaning(dg_case *c, dg_entry *entry, const dg_formula *formula);

/* Always false. For an entry from which no formula could be made. */
bool dg_refuse_too_long(dg_case *c, const dg_entry *entry);

/* Appends to a list of words such as "a, b or c". */
void dg_list_word(char *list, size_t size, const char *word, bool last);

#endif
