/* Finds a CSV file's separator, its header and the two columns that are wanted. */
#ifndef DG_IO_DATA_CSV_LAYOUT_H
#define DG_IO_DATA_CSV_LAYOUT_H

#include "io/data/request.h"
#include "io/data/rows.h"

typedef struct {
    dg_rows body; /* to read on from, with no fields yet */
    size_t n_columns;
    size_t columns[2]; /* of the argument and of the value */
    dg_field_text names[2];
} dg_csv_layout;

dg_status dg_csv_find_layout(const char *text, const dg_data_request *request, dg_csv_layout *layout,
                             dg_error *error);

/* A field as text for a message. */
typedef struct {
    char text[DG_WORD_SIZE];
} dg_shown_field;

dg_shown_field dg_show_field(dg_field_text field);

#endif
