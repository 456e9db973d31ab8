/* Finds the place in a case of the key that an error names. */
#ifndef DG_IO_CASE_LOCATE_H
#define DG_IO_CASE_LOCATE_H

#include "io/case/case.h"

/* Starts the message with the place of the subject, or of the nearest enclosing key that the case gives:
 * "file:line:column: " or "--set KEY: ". Then clears the subject. An error without one stays as it is. */
void dg_case_locate(const dg_case *c, dg_error *error);

#endif
