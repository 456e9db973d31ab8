/* Solves, for all species of a system together,
 *
 *     shift (u - given) = L(time, u)
 *
 * where du/dt = L(t, u) is what a stage computes. A shift of 0 gives the steady state, and 1 / (gamma dt) a
 * stage of an implicit scheme. The method is Newton's, around a Krylov method, around multigrid; the levels
 * are kept from one solve to the next. Functions are collective, and all ranks get the same results. */
#ifndef DG_STEADY_SOLVER_H
#define DG_STEADY_SOLVER_H

#include "core/steady/request.h"
#include "core/system/system.h"

typedef struct dg_solver dg_solver;

/* Refuses a coefficient that is not finite or, but for the velocity, negative. The system need not be
 * started. */
dg_status dg_check_coefficients(const dg_system *system, double time, dg_error *error);

/* The system is started, and outlives the solver. It may have any loop, basis and precision: the solve is in
 * double. */
dg_status dg_solver_new(dg_system *system, dg_solver_method method, dg_solver **solver, dg_error *error);
void dg_solver_destroy(dg_solver *solver);

/* Builds the levels now, which the first solve would otherwise do, and refuses what that would. */
dg_status dg_solver_prepare(dg_solver *solver, const dg_solve_request *request, dg_error *error);

/* The first guess is the system's u. It is replaced by the last iterate, and the system is refreshed. The
 * fields du and the ledgers' du are spoiled; the ledgers' amounts stay.
 *
 * A solve that does not converge is no failure here: see the report's outcome. With a shift of 0, a species
 * that cannot leave keeps its mass, and sources that do not balance are refused. */
dg_status dg_solver_solve(dg_solver *solver, const dg_solve_request *request, dg_solve_report *report,
                          dg_error *error);

/* Not collective. About how many bytes all ranks together need, beside the system's own. */
double dg_solver_memory(const dg_mesh_spec *spec, double n_cells, int n_species, const dg_problem *problems,
                        const dg_discretization *discretization);

#endif
