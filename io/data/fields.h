/* Numbers and dates as people write them. */
#ifndef DG_IO_DATA_FIELDS_H
#define DG_IO_DATA_FIELDS_H

#include "io/data/rows.h"

/* `mark` is the decimal mark, a point or a comma. The other one, a space or an apostrophe may part the
 * digits before it into threes. */
bool dg_field_number(dg_field_text field, char mark, double *number);

/* Whether it is empty, or a word such as NA. */
bool dg_field_is_missing(dg_field_text field);

typedef struct {
    double seconds, fraction; /* since 1970, in UTC if it has a zone */
    bool zoned;
} dg_date;

/* Year, month and day with - or /, or day.month.year; then perhaps a time of day and a zone. */
bool dg_field_date(dg_field_text field, dg_date *date);

#endif
