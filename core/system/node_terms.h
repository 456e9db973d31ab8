/* The terms that act at each point of a cell by itself: reactions, point sources, and the advective form's
 * u div(velocity). The split form's term, which acts within a cell, goes with them.
 *
 * They go into a batch's du before any engine reaches it, while all species still hold the stage's own
 * values. So they are the same for both loops, and cost nothing in a batch that has none. */
#ifndef DG_SYSTEM_NODE_TERMS_H
#define DG_SYSTEM_NODE_TERMS_H

#include "core/equation/engine.h"

typedef struct dg_node_terms dg_node_terms;

static inline bool dg_has_node_terms(const dg_problem *problem)
{
    return problem->reaction || problem->n_point_sources || problem->advective || problem->flow;
}

/* All are collective. The equations must outlive the terms, which set their `carried`. */
dg_status dg_node_terms_new(int n_species, dg_equation *equations, dg_node_terms **terms, dg_error *error);
void dg_node_terms_destroy(dg_node_terms *terms);

/* Whether stages leave out the reactions, which the caller then integrates by itself. */
void dg_node_terms_skip_reactions(dg_node_terms *terms, bool skip);

/* A stage on all batches; or made ready, and left to the engines. */
void dg_node_terms_stage(dg_node_terms *terms, const dg_stage *stage);
dg_batch_task dg_node_terms_task(dg_node_terms *terms, const dg_stage *stage);

/* Adds each species' integral of all these terms, at the present state. */
dg_status dg_node_terms_integrate(dg_node_terms *terms, double t, double *integrals, dg_error *error);

#endif
