/* A velocity from data that is rougher than the mesh.
 *
 * The points of a cell see only the polynomial through the velocity's values there. What that misses acts as
 * a divergence of about misfit (degree + 1) / size, of either sign, under which both forms of the equation
 * have modes that grow, unless diffusion damps them. */
#ifndef DG_CHECKS_ROUGHNESS_H
#define DG_CHECKS_ROUGHNESS_H

#include "core/checks/finding.h"
#include "core/equation/equation.h"

/* Collective, and the same on any partition; it looks at a sample of cells. The score is the largest misfit
 * that has time to act, as a share of the largest speed. The first figure is that misfit itself. */
dg_status dg_check_roughness(const dg_equation *equation, dg_span span, dg_finding *rough, dg_error *error);

#endif
