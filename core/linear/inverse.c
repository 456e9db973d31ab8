#include "core/linear/inverse.h"

#include "core/base/memory.h"
#include "core/linear/amg.h"
#include "core/linear/factors.h"

#include <math.h>

#define MOST_GATHERED_BYTES 2e8
#define MOST_GATHERED_CELLS 150000
#define FLOPS_OF_A_LOOKUP 300 /* what finding a block costs, in the time of so many operations */

struct dg_inverse {
    const dg_mesh *mesh;
    int n;
    dg_inverse_kind kind;
    bool gathers, works;  /* the second: whether this rank has rows then */
    int *counts, *places; /* [rank]: of the values that are gathered */
    double *whole;
    dg_ordering ordering;
    dg_factors factors;
    dg_amg *amg;
};

static double flops_of_an_update(int n)
{
    return 2.0 * n * n * n + FLOPS_OF_A_LOOKUP;
}

static double bytes_of_a_matrix(const dg_mesh *mesh, int n)
{
    return (double)mesh->n_global * (2 * mesh->dim + 1) * sizeof(double) * n * n;
}

dg_cost dg_cost_of_incomplete_factors(const dg_mesh *mesh, int n)
{
    return (dg_cost){(double)mesh->n_global * (2 * mesh->dim + 2) * flops_of_an_update(n),
                     2 * bytes_of_a_matrix(mesh, n)};
}

static dg_status plan_gathering(dg_inverse *inverse, dg_error *error)
{
    const dg_mesh *mesh = inverse->mesh;
    int rank, ranks;
    MPI_Comm_rank(mesh->comm, &rank);
    MPI_Comm_size(mesh->comm, &ranks);
    inverse->gathers = ranks > 1 && (inverse->kind == DG_COMPLETE_FACTORS ||
                                     (mesh->n_global <= MOST_GATHERED_CELLS &&
                                      bytes_of_a_matrix(mesh, inverse->n) <= MOST_GATHERED_BYTES));
    inverse->works = !inverse->gathers || rank == 0;
    if (!inverse->gathers)
        return DG_OK;
    inverse->counts = dg_allocate(ranks, 2 * sizeof(int));
    inverse->whole = dg_allocate(rank ? 0 : mesh->n_global, inverse->n * sizeof(double));
    if (dg_agree_on_memory(mesh->comm, inverse->counts && inverse->whole, error))
        return error->status;
    inverse->places = inverse->counts + ranks;
    MPI_Allgather(&(int){mesh->n_owned * inverse->n}, 1, MPI_INT, inverse->counts, 1, MPI_INT, mesh->comm);
    for (int r = 0; r < ranks; r++)
        inverse->places[r] = r ? inverse->places[r - 1] + inverse->counts[r - 1] : 0;
    return DG_OK;
}

static dg_status plan_elimination(dg_inverse *inverse, dg_cost limit, bool *affordable, dg_error *error)
{
    const dg_mesh *mesh = inverse->mesh;
    const int n = inverse->n;
    const double most_links =
        (limit.bytes - 2 * bytes_of_a_matrix(mesh, n)) / (2.0 * sizeof(double) * n * n + 16);
    dg_sparse part = {0}, whole = {0};
    const bool failed = dg_agree_on_memory(mesh->comm, dg_sparse_init(&part, mesh, 0), error) ||
                        dg_sparse_gather(&part, mesh->comm, &whole, error) ||
                        dg_agree_on_memory(mesh->comm,
                                           dg_order_by_degree(&whole, limit.flops / flops_of_an_update(n),
                                                              most_links, &inverse->ordering),
                                           error);
    dg_sparse_release(&part);
    dg_sparse_release(&whole);
    if (failed)
        return error->status;
    *affordable = isfinite(inverse->ordering.updates);
    MPI_Bcast(affordable, 1, MPI_C_BOOL, 0, mesh->comm);
    return DG_OK;
}

dg_status dg_inverse_new(const dg_mesh *mesh, int n, dg_inverse_kind kind, dg_cost limit,
                         dg_inverse **inverse, dg_error *error)
{
    *inverse = NULL;
    const dg_cost least = dg_cost_of_incomplete_factors(mesh, n);
    if (least.flops > limit.flops || least.bytes > limit.bytes ||
        (kind == DG_COMPLETE_FACTORS && mesh->n_global * (n + DG_MAX_STENCIL) > INT32_MAX))
        return DG_OK;
    dg_inverse *made = calloc(1, sizeof *made);
    if (made)
        *made = (dg_inverse){.mesh = mesh, .n = n, .kind = kind};
    bool affordable = true;
    const bool failed = dg_agree_on_memory(mesh->comm, made, error) || plan_gathering(made, error) ||
                        (kind == DG_COMPLETE_FACTORS && plan_elimination(made, limit, &affordable, error));
    if (failed || !affordable)
        dg_inverse_destroy(made);
    else
        *inverse = made;
    return failed ? error->status : DG_OK;
}

void dg_inverse_destroy(dg_inverse *inverse)
{
    if (!inverse)
        return;
    dg_amg_destroy(inverse->amg);
    dg_factors_release(&inverse->factors);
    dg_ordering_release(&inverse->ordering);
    free(inverse->counts);
    free(inverse->whole);
    free(inverse);
}

static bool invert(dg_inverse *inverse, const dg_sparse *matrix)
{
    if (inverse->kind == DG_ALGEBRAIC_CYCLE) {
        dg_amg_destroy(inverse->amg);
        inverse->amg = dg_amg_new(matrix, inverse->gathers ? MPI_COMM_SELF : inverse->mesh->comm);
        return inverse->amg != NULL;
    }
    dg_factors_release(&inverse->factors);
    if (inverse->kind == DG_INCOMPLETE_FACTORS) {
        dg_ordering_release(&inverse->ordering);
        if (!dg_order_by_dropped_fill(matrix, &inverse->ordering))
            return false;
    }
    return dg_factors_init(&inverse->factors, matrix, &inverse->ordering);
}

dg_status dg_inverse_set(dg_inverse *inverse, const dg_sparse *matrix, dg_error *error)
{
    const MPI_Comm comm = inverse->mesh->comm;
    dg_sparse whole = {0};
    const bool failed =
        (inverse->gathers && dg_sparse_gather(matrix, comm, &whole, error)) ||
        dg_agree_on_memory(comm, !inverse->works || invert(inverse, inverse->gathers ? &whole : matrix),
                           error);
    dg_sparse_release(&whole);
    return failed ? error->status : DG_OK;
}

void dg_inverse_apply(const dg_inverse *inverse, double *values)
{
    const MPI_Comm comm = inverse->mesh->comm;
    const int count = inverse->gathers ? inverse->mesh->n_owned * inverse->n : 0;
    double *rows = inverse->gathers ? inverse->whole : values;
    if (inverse->gathers)
        MPI_Gatherv(values, count, MPI_DOUBLE, rows, inverse->counts, inverse->places, MPI_DOUBLE, 0, comm);
    if (inverse->amg)
        dg_amg_apply(inverse->amg, rows);
    else if (inverse->works)
        dg_factors_solve(&inverse->factors, rows);
    if (inverse->gathers)
        MPI_Scatterv(rows, inverse->counts, inverse->places, MPI_DOUBLE, values, count, MPI_DOUBLE, 0, comm);
}
