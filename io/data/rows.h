/* Text as spreadsheets and editors save it, cut into rows and fields. */
#ifndef DG_IO_DATA_ROWS_H
#define DG_IO_DATA_ROWS_H

#include "core/base/list.h"

/* As UTF-8, from that or UTF-16, UTF-32 or Windows-1252. Lines end in \n, odd spaces become plain ones, and
 * invisible marks go. Release with free(); NULL if memory runs out or the bytes are no text. */
char *dg_decode_text(const char *bytes, size_t size);

/* Without the spaces and the quotes around it. */
typedef struct {
    const char *start;
    int length;
} dg_field_text;

/* Start with {text, separator}; a space stands for any run of spaces and tabs. Release fields.items. */
typedef struct {
    const char *next;
    char separator;
    int line, lines_read; /* the first is the row's, from 1 */
    bool comment;         /* it starts with #, % or //, which is not part of its first field */
    dg_list fields;       /* of dg_field_text */
    size_t n_filled;      /* up to the last field that is not empty */
} dg_rows;

/* Goes to the next row that is not empty. False at the end. */
bool dg_rows_next(dg_rows *rows);

/* Empty beyond the row's end. */
dg_field_text dg_rows_field(const dg_rows *rows, size_t column);

#endif
