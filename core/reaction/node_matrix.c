#include "core/reaction/node_matrix.h"

#include <string.h>

static void include(dg_node_matrix *m, int row, int column)
{
    if (m->array[row][column] < 0)
        m->array[row][column] = (int16_t)m->n_arrays++;
}

void dg_node_matrix_init(dg_node_matrix *m, const dg_kinetics *k)
{
    m->kinetics = k;
    m->n_arrays = 0;
    memset(m->array, -1, sizeof m->array);
    for (int e = 0; e < k->n_entries; e++)
        include(m, k->entries[e].row, k->entries[e].column);
    for (int p = 0; p < k->n; p++) {
        include(m, p, p);
        for (int row = p + 1; row < k->n; row++)
            for (int column = p + 1; m->array[row][p] >= 0 && column < k->n; column++)
                if (m->array[p][column] >= 0)
                    include(m, row, column);
    }
}

static ptrdiff_t place(const dg_node_matrix *m, int row, int column)
{
    return m->array[row][column] * m->kinetics->size;
}

static void multiply(ptrdiff_t size, vec *x, const vec *a)
{
    for (ptrdiff_t i = 0; i < size; i++)
        x[i] *= a[i];
}

static void subtract_product(ptrdiff_t size, vec *x, const vec *a, const vec *b)
{
    for (ptrdiff_t i = 0; i < size; i++)
        x[i] = vec_fma(-a[i], b[i], x[i]);
}

/* The Jacobian's entries have the first arrays. The diagonal ends up with the pivots' inverses. */
void dg_node_matrix_factor(const dg_node_matrix *m, double h, const vec *jacobian, vec *factors)
{
    const int n = m->kinetics->n;
    const ptrdiff_t size = m->kinetics->size, given = m->kinetics->n_entries * size;
    for (ptrdiff_t i = 0; i < given; i++)
        factors[i] = -h * jacobian[i];
    memset(factors + given, 0, (m->n_arrays * size - given) * sizeof(vec));
    for (int p = 0; p < n; p++) {
        vec *pivot = factors + place(m, p, p);
        for (ptrdiff_t i = 0; i < size; i++)
            pivot[i] = 1 / (1 + pivot[i]);
        for (int row = p + 1; row < n; row++) {
            if (m->array[row][p] < 0)
                continue;
            multiply(size, factors + place(m, row, p), pivot);
            for (int column = p + 1; column < n; column++)
                if (m->array[p][column] >= 0)
                    subtract_product(size, factors + place(m, row, column), factors + place(m, row, p),
                                     factors + place(m, p, column));
        }
    }
}

void dg_node_matrix_solve(const dg_node_matrix *m, const vec *factors, vec *x)
{
    const int n = m->kinetics->n;
    const ptrdiff_t size = m->kinetics->size;
    for (int row = 1; row < n; row++)
        for (int column = 0; column < row; column++)
            if (m->array[row][column] >= 0)
                subtract_product(size, x + row * size, factors + place(m, row, column), x + column * size);
    for (int row = n - 1; row >= 0; row--) {
        for (int column = row + 1; column < n; column++)
            if (m->array[row][column] >= 0)
                subtract_product(size, x + row * size, factors + place(m, row, column), x + column * size);
        multiply(size, x + row * size, factors + place(m, row, row));
    }
}
