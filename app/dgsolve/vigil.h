/* Watches the solution during a run: whether it has blown up, and whether its bounds hide something. */
#ifndef DG_APP_DGSOLVE_VIGIL_H
#define DG_APP_DGSOLVE_VIGIL_H

#include "app/dgsolve/simulation.h"
#include "core/checks/envelope.h"

/* Of one simulation. Start with {0}. */
typedef struct {
    dg_envelope envelopes[DG_MAX_SPECIES];
    dg_norms origins[DG_MAX_SPECIES]; /* of the state that the envelopes start from */
    bool has_origins;
    bool overrun; /* has been said */
} dg_vigil;

/* Collective, on the figures as last measured. Fails, with the place and the likely cause, if they are not
 * finite or far beyond what the data allow. `first_bad_time` is when this rank first saw the former. */
dg_status dg_keep_vigil(dg_vigil *vigil, const dg_simulation *s, double first_bad_time, dg_error *error);

/* Not collective. At the end: warns if the limiter has moved much of the mass, and tells whether it did. */
bool dg_advise_on_limiting(const dg_simulation *s, int species);

#endif
