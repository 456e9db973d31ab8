/* How a run goes through time. */
#ifndef DG_TIME_SETTINGS_H
#define DG_TIME_SETTINGS_H

#include "core/time/scheme.h"

typedef struct {
    dg_scheme scheme;
    double start, end;
    double step;      /* 0 for automatic */
    double max_step;  /* a cap on the automatic step; 0 for none */
    double cfl;       /* the share of the stability limit that an automatic step takes */
    double tolerance; /* of an automatic step, but for the 2N schemes */
    bool steady;      /* then the start and the end are 0, and no step is taken */
} dg_time_settings;

#endif
