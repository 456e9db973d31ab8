/* What a case asks of a file. */
#ifndef DG_IO_DATA_REQUEST_H
#define DG_IO_DATA_REQUEST_H

#include "core/data/data.h"

typedef struct {
    const char *path; /* of a file, or of a run's folder */
    bool is_run;
    const char *variable;
    int n_axes; /* 0 if the file is to name them */
    const char *axes[DG_MAX_ARGUMENTS];
    double time;   /* of a run's frame; NaN for the last */
    int component; /* of a run's vector; negative for none */
} dg_data_request;

/* Names for a message, joined by commas; those that do not fit become "...". Start with {0}. */
typedef struct {
    char text[480];
} dg_name_list;

void dg_name_list_add(dg_name_list *list, const char *name);

/* Copies text from a file as one line of whole characters. */
void dg_copy_word(char *to, size_t size, const char *from);

#endif
