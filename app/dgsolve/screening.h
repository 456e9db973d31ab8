/* Warnings, before the first step, about data and flows that the mesh cannot carry: core/checks in words. */
#ifndef DG_APP_DGSOLVE_SCREENING_H
#define DG_APP_DGSOLVE_SCREENING_H

#include "app/dgsolve/simulation.h"
#include "core/checks/finding.h"

#include <math.h>

/* Collective. */
dg_status dg_screen(const dg_simulation *s, dg_error *error);

static inline dg_span dg_span_of(const dg_simulation *s)
{
    return (dg_span){s->settings.start, s->settings.end,
                     s->settings.steady ? INFINITY : s->settings.end - s->settings.start};
}

/* " of A", or nothing where there are no species. */
typedef struct {
    char text[DG_MAX_NAME_LENGTH + 8];
} dg_owner;

static inline dg_owner dg_owner_of(const dg_problem *problem)
{
    dg_owner owner = {""};
    if (problem->name)
        snprintf(owner.text, sizeof owner.text, " of %s", problem->name);
    return owner;
}

#endif
