/* Every key of a case file. This table drives reading, hints, defaults and the check of a restart; a test
 * holds docs/case-file.md to it. */
#ifndef DG_IO_CASE_KEYS_H
#define DG_IO_CASE_KEYS_H

#include "io/case/reader.h"

extern const dg_key dg_case_keys[];

#endif
