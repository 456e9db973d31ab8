#include "core/linear/krylov.h"

#include <math.h>
#include <stdlib.h>

static dg_status provide(dg_krylov *krylov, int count, dg_error *error)
{
    if (krylov->kept[count - 1])
        return DG_OK;
    bool made = true;
    for (int i = 0; made && i < count; i++)
        made = krylov->kept[i] || (krylov->kept[i] = dg_vector_of_zeros(krylov->vectors));
    const dg_status status = dg_agree_on_memory(krylov->vectors->space->mesh->comm, made, error);
    if (status != DG_OK)
        dg_krylov_release(krylov);
    return status;
}

void dg_krylov_release(dg_krylov *krylov)
{
    for (size_t i = 0; i < sizeof krylov->kept / sizeof *krylov->kept; i++) {
        free(krylov->kept[i]);
        krylov->kept[i] = NULL;
    }
}

dg_status dg_conjugate_gradients(dg_krylov *krylov, const dg_linear_problem *problem, double *x, double *r,
                                 dg_error *error)
{
    if (provide(krylov, 3, error))
        return error->status;
    const dg_vectors *v = krylov->vectors;
    double *z = krylov->kept[0], *direction = krylov->kept[1], *image = krylov->kept[2], curvature = 0;
    do {
        problem->precondition(problem->context, r, z);
        const double beta = curvature > 0 ? -dg_vectors_dot(v, problem->mass, z, image) / curvature : 0;
        dg_vectors_combine(v, 1, z, beta, direction);
        problem->apply(problem->context, direction, image);
        curvature = dg_vectors_dot(v, problem->mass, direction, image);
        const double alpha = dg_vectors_dot(v, problem->mass, direction, r) / curvature;
        if (!(curvature > 0 && alpha > 0 && isfinite(alpha)))
            break;
        dg_vectors_combine(v, alpha, direction, 1, x);
        dg_vectors_combine(v, -alpha, image, 1, r);
    } while (problem->proceed(problem->context, sqrt(dg_vectors_dot(v, problem->norm, r, r))));
    return DG_OK;
}

/* The least-squares problem of GMRES, kept triangular by Givens rotations. */
typedef struct {
    double columns[DG_MAX_BASIS][DG_MAX_BASIS + 1], right[DG_MAX_BASIS + 1];
    double cosine[DG_MAX_BASIS], sine[DG_MAX_BASIS];
} least_squares;

static void turn(double c, double s, double *pair)
{
    const double first = pair[0];
    pair[0] = c * first + s * pair[1];
    pair[1] = c * pair[1] - s * first;
}

/* False if column j adds nothing, or is not finite. */
static bool add_column(least_squares *ls, int j)
{
    double *column = ls->columns[j];
    for (int i = 0; i < j; i++)
        turn(ls->cosine[i], ls->sine[i], column + i);
    const double length = hypot(column[j], column[j + 1]);
    if (!(length > 0 && isfinite(length)))
        return false;
    ls->cosine[j] = column[j] / length;
    ls->sine[j] = column[j + 1] / length;
    column[j] = length;
    ls->right[j + 1] = 0;
    turn(ls->cosine[j], ls->sine[j], ls->right + j);
    return true;
}

/* The kept vectors are, in turn, one of the basis and what the preconditioner makes of it. */
static void extend_basis(const dg_krylov *krylov, const dg_linear_problem *problem, ptrdiff_t j,
                         double *column)
{
    const dg_vectors *v = krylov->vectors;
    double *const *kept = krylov->kept, *next = kept[2 * j + 2];
    problem->precondition(problem->context, kept[2 * j], kept[2 * j + 1]);
    problem->apply(problem->context, kept[2 * j + 1], next);
    for (ptrdiff_t i = 0; i <= j; i++) {
        column[i] = dg_vectors_dot(v, problem->norm, next, kept[2 * i]);
        dg_vectors_combine(v, -column[i], kept[2 * i], 1, next);
    }
    column[j + 1] = sqrt(dg_vectors_dot(v, problem->norm, next, next));
    dg_vectors_combine(v, 0, NULL, column[j + 1] > 0 ? 1 / column[j + 1] : 0, next);
}

static void take_minimum(const dg_krylov *krylov, const dg_linear_problem *problem, least_squares *ls,
                         int count, double *x, double *r)
{
    double *step = krylov->kept[0], *image = krylov->kept[1];
    for (ptrdiff_t j = count - 1; j >= 0; j--) {
        const double weight = ls->right[j] / ls->columns[j][j];
        for (int i = 0; i < j; i++)
            ls->right[i] -= weight * ls->columns[j][i];
        dg_vectors_combine(krylov->vectors, weight, krylov->kept[2 * j + 1], j < count - 1, step);
    }
    problem->apply(problem->context, step, image);
    dg_vectors_combine(krylov->vectors, 1, step, 1, x);
    dg_vectors_combine(krylov->vectors, -1, image, 1, r);
}

dg_status dg_gmres(dg_krylov *krylov, const dg_linear_problem *problem, double *x, double *r, dg_error *error)
{
    least_squares ls;
    ls.right[0] = sqrt(dg_vectors_dot(krylov->vectors, problem->norm, r, r));
    if (provide(krylov, 1, error))
        return error->status;
    dg_vectors_combine(krylov->vectors, 1 / ls.right[0], r, 0, krylov->kept[0]);
    int count = 0;
    do {
        if (provide(krylov, 2 * count + 3, error))
            return error->status;
        extend_basis(krylov, problem, count, ls.columns[count]);
        if (!add_column(&ls, count))
            break;
        count++;
    } while (problem->proceed(problem->context, fabs(ls.right[count])) && count < krylov->basis_size);
    if (count)
        take_minimum(krylov, problem, &ls, count, x, r);
    return DG_OK;
}
