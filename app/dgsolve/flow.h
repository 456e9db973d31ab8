/* What the user is told of a computed flow. */
#ifndef DG_APP_DGSOLVE_FLOW_H
#define DG_APP_DGSOLVE_FLOW_H

#include "app/dgsolve/simulation.h"

/* Neither is collective, and both are silent in a case with no flow. */
void dg_report_flow(const dg_simulation *s);
void dg_advise_on_flow(const dg_simulation *s);

#endif
