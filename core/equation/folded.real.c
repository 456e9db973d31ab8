#include "core/equation/folded.h"

#include <omp.h>

bool dg_folded_init(dg_folded_terms *terms, int n_formulas, const dg_formula *const *formulas,
                    size_t n_blocks, int n_points)
{
    terms->changes = false;
    for (int f = 0; f < n_formulas; f++)
        terms->changes |= (dg_formula_variables(formulas[f]) & DG_TIME_BIT) != 0;
    return dg_samples_init(&terms->samples, n_formulas, formulas,
                           terms->changes ? n_blocks : (size_t)omp_get_max_threads(), n_points, NULL);
}

void dg_folded_fill(dg_folded_terms *terms, size_t block, const double *const *inputs, vec *work, vec *table,
                    ptrdiff_t stride)
{
    block = terms->changes ? block : (size_t)omp_get_thread_num();
    dg_samples_fill(&terms->samples, block, inputs, work);
    dg_folded_renew(terms, block, work, table, stride);
}

void dg_folded_renew(const dg_folded_terms *terms, size_t block, vec *work, vec *table, ptrdiff_t stride)
{
    const dg_samples *samples = &terms->samples;
    const vec *values = dg_samples_get(samples, block, work);
    for (int f = 0; f < samples->n_formulas; f++)
        for (ptrdiff_t q = 0; q < samples->n_points; q++)
            table[q * stride + f] = (real)samples->factor[f] * *values++;
}
