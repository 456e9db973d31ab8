/* For the tests of operators: small domains, and vectors in an order that no partition changes. */
#ifndef DG_TESTS_OPERATOR_SUPPORT_H
#define DG_TESTS_OPERATOR_SUPPORT_H

#include "core/library/operator.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static dg_error error;

#define OK(call) succeeded(call, __LINE__)

static inline void succeeded(dg_status status, int line)
{
    if (status != DG_OK) {
        print_error("line %d: %s\n", line, error.message);
        abort(); /* the other ranks would wait for ever */
    }
}

static inline void *zeros(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    if (!memory)
        abort();
    return memory;
}

static inline dg_domain *domain_of(MPI_Comm comm, dg_domain_spec spec)
{
    dg_domain *domain = NULL;
    OK(dg_domain_new(comm, &spec, &domain, &error));
    return domain;
}

static inline dg_domain_spec box_spec(int dim, int degree, int nx, int ny, int nz)
{
    return (dg_domain_spec){.dim = dim, .degree = degree, .cells = {nx, ny, nz}, .upper = {1, 1, 1}};
}

static inline dg_domain_spec shell_spec(int dim, int degree, int along, int radial)
{
    return (dg_domain_spec){
        .shape = DG_SHAPE_SHELL, .dim = dim, .degree = degree, .cells = {along, radial}, .radii = {0.6, 1}};
}

static inline dg_domain_spec refined(dg_domain_spec spec, const char *where)
{
    spec.refine_where = where;
    spec.refine_levels = 1;
    return spec;
}

static inline dg_domain_spec mapped(dg_domain_spec spec, const char *x, const char *y, const char *z)
{
    spec.map[0] = x;
    spec.map[1] = y;
    spec.map[2] = spec.dim == 3 ? z : NULL;
    return spec;
}

/* A global vector is [cell][component][node], in double and whole on every rank. */
static inline size_t global_length(const dg_domain *domain, int n_components)
{
    return (size_t)domain->mesh->n_global * n_components * domain->space->n_nodes;
}

static inline double *random_global(const dg_domain *domain, int n_components, uint64_t seed)
{
    double *global = zeros(global_length(domain, n_components), sizeof *global);
    for (size_t i = 0; i < global_length(domain, n_components); i++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        global[i] = (double)(seed >> 44) / (1 << 19) - 1;
    }
    return global;
}

/* Where entry i of a local vector lies in the global one. */
static inline size_t global_place(const dg_domain *domain, int n_components, size_t i)
{
    const dg_space *space = domain->space;
    const size_t size = (size_t)n_components * space->n_nodes, lanes = space->lanes;
    const int32_t cell = dg_space_cells(space, (int32_t)(i / lanes / size))[i % lanes];
    return domain->mesh->cells[cell].index * size + i / lanes % size;
}

static inline void *scattered(const dg_domain *domain, int n_components, const double *global)
{
    void *vector = dg_vector_new(domain, n_components);
    for (size_t i = 0; i < dg_vector_length(domain, n_components); i++)
        if (domain->space->precision == DG_FLOAT)
            ((float *)vector)[i] = (float)global[global_place(domain, n_components, i)];
        else
            ((double *)vector)[i] = global[global_place(domain, n_components, i)];
    return vector;
}

/* Merges bits, so that the sign of a zero survives. */
static inline double *gathered(const dg_domain *domain, int n_components, const void *vector)
{
    double *global = zeros(global_length(domain, n_components), sizeof *global);
    for (size_t i = 0; i < dg_vector_length(domain, n_components); i++)
        global[global_place(domain, n_components, i)] =
            domain->space->precision == DG_FLOAT ? ((const float *)vector)[i] : ((const double *)vector)[i];
    MPI_Allreduce(MPI_IN_PLACE, global, (int)global_length(domain, n_components), MPI_UINT64_T, MPI_BOR,
                  domain->mesh->comm);
    return global;
}

/* A u, from global vector to global vector. It destroys the operator. */
static inline double *applied_once(const dg_domain *domain, dg_operator *op, const double *global)
{
    void *u = scattered(domain, op->n_components, global), *y = scattered(domain, op->n_components, global);
    dg_operator_apply(op, u, y);
    double *result = gathered(domain, op->n_components, y);
    dg_operator_apply(op, u, u);
    assert_memory_equal(u, y,
                        dg_vector_length(domain, op->n_components) * DG_SIMD_BYTES / domain->space->lanes);
    free(u);
    free(y);
    dg_operator_destroy(op);
    return result;
}

/* The largest difference, over the largest wanted entry. */
static inline double distance(size_t length, const double *got, const double *wanted)
{
    double largest = 0, difference = 0;
    for (size_t i = 0; i < length; i++) {
        largest = fmax(largest, fabs(wanted[i]));
        difference = isfinite(got[i]) ? fmax(difference, fabs(got[i] - wanted[i])) : INFINITY;
    }
    return difference / largest;
}

static inline void start_mpi(void)
{
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
}

#endif
