/* Solves for a flow on one mesh. */
#ifndef DG_FLOW_SOLUTION_H
#define DG_FLOW_SOLUTION_H

#include "core/flow/flow.h"
#include "core/linear/settings.h"

typedef struct {
    int64_t iterations; /* of all modes together */
    double residual;    /* the largest */
    double change;      /* of the given velocity over its size, in L2, over the modes that have one */
    double imbalance;   /* the share of the sources that was taken out of a closed domain */
} dg_flow_report;

typedef struct {
    dg_flow *flow;
    dg_flow_field *fields; /* [mode] */
    dg_flow_report report;
} dg_flow_solution;

/* Collective. The flow's formulas then read this solution. They suit any space on the mesh, and keep a
 * uniform state in one with this discretization, whose degree of the geometry must be set. Release the
 * solution either way; a zeroed one can be released too. */
dg_status dg_flow_solve(dg_flow *flow, const dg_mesh *mesh, const dg_discretization *discretization,
                        const dg_solver_settings *settings, dg_flow_solution *solution, dg_error *error);
void dg_flow_solution_release(const dg_flow_solution *solution);

/* About how many bytes all ranks together keep for a mesh of n_cells, and how many more they need while they
 * solve. */
double dg_flow_memory(const dg_flow *flow, int dim, double n_cells, const dg_discretization *discretization);
double dg_flow_solver_memory(const dg_flow *flow, const dg_mesh_spec *spec, double n_cells,
                             const dg_discretization *discretization);

#endif
