/* What the problems' formulas ask of a mesh, before there is a solution to ask. */
#ifndef DG_ADAPT_DEMANDS_H
#define DG_ADAPT_DEMANDS_H

#include "core/base/list.h"
#include "core/system/system.h"

typedef struct {
    dg_list items;
    double ranges[DG_MAX_SPECIES][2]; /* of the initial and the boundary values, as found so far */
    int sight;                        /* the level down to which features are looked for */
    double start;
    bool of_volumes; /* see swelling.h */
} dg_demands;

/* Not collective. Lists the initial states, and what lasts for the whole run: sources, boundary data and
 * capacities. Those that keep their shape must be resolved to the tolerance; those that do not must only be
 * seen, at a few times of the span. The list has failed if memory ran out. Release it with free(). */
void dg_list_demands(const dg_mesh *mesh, int degree, int n_species, const dg_problem *problems,
                     const double span[2], dg_demands *demands);

/* Collective. Sets unmet[owned cell] for those that last, or else for the initial states. */
dg_status dg_find_unmet(dg_demands *demands, const dg_system *system, bool lasting, const uint8_t *finest,
                        bool *unmet, dg_error *error);

#endif
