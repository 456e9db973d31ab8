/* The tables of keys as a JSON Schema, with which an editor completes and checks a case.
 *
 * It accepts every valid case. It knows the keys, their choices and their defaults, and leaves formulas and
 * all that joins two keys to the reader. */
#ifndef DG_IO_CASE_SCHEMA_H
#define DG_IO_CASE_SCHEMA_H

/* To the standard output. */
void dg_print_schema(void);

#endif
