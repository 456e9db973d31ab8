/* The eigenvalues of the operator in one dimension, on cells of size 1 with a speed or diffusivity of 1.
 * The step limit scales them to each cell and direction. */
#ifndef DG_STABILITY_SPECTRUM_H
#define DG_STABILITY_SPECTRUM_H

#include "core/equation/problem.h"
#include "core/time/scheme.h"

/* The largest stable step of a 2N scheme for upwind advection on a periodic mesh. */
double dg_spectrum_courant(const dg_discretization *discretization, dg_scheme scheme);

/* The largest decay rate of interior-penalty diffusion, with periodic or Dirichlet ends. */
double dg_spectrum_diffusion(const dg_discretization *discretization);

/* The largest (u(0)^2 + u(1)^2) / (u, u): the decay rate that a unit flux through both ends can cause. */
double dg_spectrum_trace(const dg_discretization *discretization);

/* With a smaller penalty, diffusion makes some mode grow. */
double dg_spectrum_least_penalty(const dg_discretization *discretization);

#endif
