/* When SLURM will end the job. */
#ifndef DG_APP_DGSOLVE_SLURM_H
#define DG_APP_DGSOLVE_SLURM_H

/* Not collective. Infinite outside a job, for one without a limit, and if SLURM does not answer. */
double dg_slurm_seconds_left(void);

#endif
