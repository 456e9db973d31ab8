/* The case as text: as it was run, and its identity, which a restart must not change.
 *
 * Checkpoints store the identity as lines of three fields between tabs: a key, its meaning,
 * and how it was written. Only the first two are compared. */
#ifndef DG_IO_CASE_RECORD_H
#define DG_IO_CASE_RECORD_H

#include "io/case/case.h"

/* The case as run, with overrides and defaults, as YAML. Release with free(); NULL if memory runs out. */
char *dg_case_text(const dg_case *c);

/* What a restart must not change, as text to keep in a checkpoint: a line for each key, with its meaning
 * and how it was written. Release with free(); NULL if memory runs out. */
char *dg_case_identity(const dg_case *c);

/* Refuses a case whose identity differs in meaning from `stored`. The subject and the message name the
 * first difference. */
dg_status dg_case_check_identity(const dg_case *c, const char *stored, dg_error *error);

#endif
