/* What SLURM says of the job. */
#ifndef DG_APP_DGSOLVE_SLURM_H
#define DG_APP_DGSOLVE_SLURM_H

/* Not collective. Infinite outside a job, for one without a limit, and if SLURM does not answer. */
double dg_slurm_seconds_left(void);

/* Not collective. How many tasks srun has started with this one; 0 without srun. */
long dg_slurm_tasks(void);

#endif
