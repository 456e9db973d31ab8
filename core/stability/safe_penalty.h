/* Makes sure that diffusion cannot make the solution grow.
 *
 * Each cell's need is its distortion times its contrast. Where no need exceeds the penalty, that is proof
 * enough. But the needs are upper bounds, and a larger penalty costs steps and changes results. So otherwise
 * it is raised only if the operator does have a growing mode, cell by cell, and no further than it takes to
 * end the growth. */
#ifndef DG_STABILITY_SAFE_PENALTY_H
#define DG_STABILITY_SAFE_PENALTY_H

#include "core/system/system.h"

typedef struct {
    bool grows;   /* with the penalty that was given as a number */
    double need;  /* the largest, as a penalty that is safe */
    double at[3]; /* the centre of that cell */
    double raise; /* the largest that was made; 1 for none */
} dg_penalty_finding;

/* Collective; before dg_system_start. An automatic penalty is raised; a given one is only judged. The finding
 * is of the species that needs the most. A diffusivity that is no product f(x) g(t) is looked at for a few
 * times from `start` to `end`. Without `search` the needs are trusted as they are, which takes no fields. */
dg_status dg_secure_penalties(dg_system *system, double start, double end, bool search,
                              dg_penalty_finding *finding, dg_error *error);

#endif
