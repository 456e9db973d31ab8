/* Formulas at fixed points, at any time, for the least work.
 *
 * The points come in blocks of equal size, such as one block for each batch. Formulas of the form
 * f(x) g(t) are stored once, and the caller multiplies by `factor`. Any others are evaluated when asked
 * for, from their stored time-independent parts. On a lattice f is too, where that is quicker than reading
 * it, and waves are split (formula/waves.h).
 */
#ifndef DG_EQUATION_SAMPLES_H
#define DG_EQUATION_SAMPLES_H

#include "core/formula/held.h"
#include "core/kernels/simd.h"

#define DG_MAX_SAMPLED 6

typedef struct {
    int n_formulas, n_points; /* in a block; a point is a whole vector */
    double factor[DG_MAX_SAMPLED];
    const dg_formula *time_part[DG_MAX_SAMPLED];
    dg_program *program;
    dg_holder *holder; /* renews `prepared`, if that holds time slices of data */
    vec *stored;       /* [block][formula][point] */
    double *prepared;  /* or, for dg_program_finish, [block][...] */
    size_t block_size; /* in entries of whichever is in use; 0 if no formula depends on the point */
} dg_samples;

#define dg_samples_init DG_REAL(dg_samples_init)
#define dg_samples_release DG_REAL(dg_samples_release)
#define dg_samples_fill DG_REAL(dg_samples_fill)
#define dg_samples_set_time DG_REAL(dg_samples_set_time)
#define dg_samples_evaluate DG_REAL(dg_samples_evaluate)

/* `lattice` is that of a block's points, or NULL. False if memory runs out. Release the samples either way;
 * zeroed ones can be released too. */
bool dg_samples_init(dg_samples *samples, int n_formulas, const dg_formula *const *formulas, size_t n_blocks,
                     int n_points, const dg_lattice *lattice);
void dg_samples_release(dg_samples *samples);

/* The set of variables that dg_samples_fill reads; none for zeroed samples. */
static inline unsigned dg_samples_inputs(const dg_samples *samples)
{
    return samples->block_size ? dg_program_variables(samples->program) : 0;
}

/* The size of `work` below, in vectors: the values are computed in double. */
static inline size_t dg_samples_work_for(int n_formulas, int n_points)
{
    return (size_t)n_formulas * n_points * DG_LANES / DG_DOUBLE_LANES;
}

static inline size_t dg_samples_work(const dg_samples *samples)
{
    return dg_samples_work_for(samples->n_formulas, samples->n_points);
}

/* Gives one block its points: inputs[variable][point][lane]. Threads may fill different blocks at once. */
void dg_samples_fill(dg_samples *samples, size_t block, const double *const *inputs, vec *work);

/* Sets `factor` too. Does nothing to zeroed samples. */
void dg_samples_set_time(dg_samples *samples, double t);

const vec *dg_samples_evaluate(const dg_samples *samples, size_t block, vec *work);

/* A block's values [formula][point], without their factors; they may be in `work`. Thread-safe. */
static inline const vec *dg_samples_get(const dg_samples *samples, size_t block, vec *work)
{
    return samples->stored ? samples->stored + block * samples->block_size
                           : dg_samples_evaluate(samples, block, work);
}

#endif
