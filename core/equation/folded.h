/* Formulas whose values a loop keeps in a table of its own: a tensor, folded into the metric.
 *
 * A table is [point][entry], with `stride` entries of which the formulas fill the first. If they contain t,
 * the loop renews the table before each stage; if not, nothing is stored here. */
#ifndef DG_EQUATION_FOLDED_H
#define DG_EQUATION_FOLDED_H

#include "core/equation/samples.h"

typedef struct {
    dg_samples samples;
    bool changes;
} dg_folded_terms;

#define dg_folded_init DG_REAL(dg_folded_init)
#define dg_folded_fill DG_REAL(dg_folded_fill)
#define dg_folded_renew DG_REAL(dg_folded_renew)

/* As for samples. Release `samples`, and set their time. */
bool dg_folded_init(dg_folded_terms *terms, int n_formulas, const dg_formula *const *formulas,
                    size_t n_blocks, int n_points);

/* Threads may work on different blocks at once. `work` holds dg_samples_work vectors. */
void dg_folded_fill(dg_folded_terms *terms, size_t block, const double *const *inputs, vec *work, vec *table,
                    ptrdiff_t stride);
void dg_folded_renew(const dg_folded_terms *terms, size_t block, vec *work, vec *table, ptrdiff_t stride);

#endif
