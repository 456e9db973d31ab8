/* Warnings about a case or a command line that is valid, but hardly what was meant. */
#ifndef DG_APP_DGSOLVE_SLIPS_H
#define DG_APP_DGSOLVE_SLIPS_H

#include "app/dgsolve/job.h"

/* Not collective. */
void dg_advise_on_slips(const dg_job *job);

#endif
