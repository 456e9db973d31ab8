/* Departures from the whole operator with its slim exchange, for benchmarks. */
#ifndef DG_FACE_FORM_VARIANT_H
#define DG_FACE_FORM_VARIANT_H

#include <stdbool.h>

typedef struct {
    bool cells_only;  /* no face integrals */
    bool whole_cells; /* as ghost values, in place of traces */
} dg_form_variant;

#endif
