#include "core/steady/preconditioner.h"

#include "core/base/capacity.h"
#include "core/base/memory.h"
#include "core/kernels/simd.h"
#include "core/linear/probing.h"

#include <math.h>
#include <string.h>

/* Work for each unknown, as the operations that dense blocks would do in that time. */
#define FLOPS_OF_AN_ITERATION 2000
#define FLOPS_OF_A_PROBE 150
#define FREE_FLOPS 3e8
#define FREE_ITERATIONS 20
#define SHARE_OF_MEMORY 0.4
#define MARGIN 1e-14 /* of a cell's fastest rate, on its diagonal: a closed domain's matrix is singular */

static const dg_space *space_of(const dg_preconditioner *p)
{
    return p->jacobian->system->space;
}

static double unknowns_of_a_species(const dg_preconditioner *p)
{
    return (double)space_of(p)->mesh->n_global * space_of(p)->n_nodes;
}

/* Complete factors lie on one node. */
static double room_for(const dg_preconditioner *p, dg_solver_method method)
{
    const MPI_Comm comm = space_of(p)->mesh->comm;
    int ranks;
    MPI_Comm_size(comm, &ranks);
    double room = SHARE_OF_MEMORY * dg_memory_of_a_rank(comm) *
                  (method == DG_SOLVE_DIRECT ? dg_ranks_on_node(comm) : ranks);
    MPI_Allreduce(MPI_IN_PLACE, &room, 1, MPI_DOUBLE, MPI_MIN, comm);
    return room;
}

/* Between a vector and cell_values[cell][species][node]. */
static void sort_by_cell(const dg_preconditioner *p, const double *from, double *to, bool back)
{
    const dg_space *space = space_of(p);
    const size_t n = space->n_nodes, count = p->jacobian->n_species;
#pragma omp parallel for schedule(static)
    for (int32_t batch = 0; batch < space->n_batches; batch++)
        for (int lane = 0; lane < (back ? space->lanes : space->n_filled[batch]); lane++)
            for (size_t s = 0; s < count; s++) {
                const size_t in_cells = (dg_space_cells(space, batch)[lane] * count + s) * n,
                             in_vector =
                                 s * p->jacobian->vectors.field_size + batch * dg_batch_size(space) + lane;
                for (size_t q = 0; q < n; q++)
                    to[back ? in_vector + q * DG_LANES : in_cells + q] =
                        from[back ? in_cells + q : in_vector + q * DG_LANES];
            }
}

static void apply_to_cells(void *context, double *values)
{
    const dg_preconditioner *p = context;
    const dg_jacobian *jacobian = p->jacobian;
    const size_t size = jacobian->vectors.field_size, batch_size = dg_batch_size(space_of(p));
    sort_by_cell(p, values, p->vectors[0], true);
    dg_jacobian_apply(jacobian, p->vectors[0], p->vectors[1]);
    for (size_t i = 0; i < jacobian->n_species * size; i++)
        if (p->vectors[0][i] != 0)
            p->vectors[1][i] +=
                MARGIN *
                jacobian->transports[i / size].rates[i % size / batch_size * DG_LANES + i % DG_LANES];
    sort_by_cell(p, p->vectors[1], values, false);
}

/* Replaces the factors of all species, if it is affordable. Complete ones need no cycles beside them. */
static dg_status try_together(dg_preconditioner *p, dg_solver_method method, double flops, bool *changed,
                              dg_error *error)
{
    const dg_mesh *mesh = space_of(p)->mesh;
    const int n = p->jacobian->n_species * space_of(p)->n_nodes;
    const dg_cost limit = {flops - dg_probe_count(mesh, n) * FLOPS_OF_A_PROBE * n * (double)mesh->n_global,
                           room_for(p, method)};
    dg_inverse *factors = NULL;
    if (p->jacobian->feedback &&
        dg_inverse_new(mesh, n, method == DG_SOLVE_DIRECT ? DG_COMPLETE_FACTORS : DG_INCOMPLETE_FACTORS,
                       limit, &factors, error))
        return error->status;
    *changed = factors != NULL;
    if (!factors)
        return DG_OK;
    dg_inverse_destroy(p->together);
    p->together = factors;
    p->together_method = method;
    for (int s = 0; method == DG_SOLVE_DIRECT && s < p->jacobian->n_species; s++) {
        dg_multigrid_destroy(p->cycles[s]);
        p->cycles[s] = NULL;
    }
    if (p->cell_values)
        return DG_OK;
    p->cell_values = dg_allocate(mesh->n_owned, n * sizeof(double));
    for (int i = 0; i < 2; i++)
        p->vectors[i] = dg_vector_of_zeros(&p->jacobian->vectors);
    return dg_agree_on_memory(mesh->comm, p->cell_values && p->vectors[0] && p->vectors[1], error);
}

/* Replaces a species' cycle, if the plan is affordable. */
static dg_status try_cycle(dg_preconditioner *p, int s, dg_multigrid_plan plan, bool *changed,
                           dg_error *error)
{
    const dg_transport *transport = &p->jacobian->transports[s];
    plan.limit.bytes = room_for(p, plan.method) / p->jacobian->n_species;
    plan.time = p->jacobian->time;
    plan.shift = p->jacobian->shift;
    dg_multigrid *cycle;
    if (dg_multigrid_new(transport->equation, transport->cells, &plan, &cycle, error))
        return error->status;
    if (cycle) {
        dg_multigrid_destroy(p->cycles[s]);
        p->cycles[s] = cycle;
        p->plans[s] = plan;
    }
    *changed = cycle != NULL;
    return DG_OK;
}

static dg_status start(dg_preconditioner *p, dg_error *error)
{
    p->started = true;
    for (int s = 0; s < p->jacobian->n_species; s++)
        p->plans[s] = (dg_multigrid_plan){p->asked, .limit.flops = INFINITY};
    const double cheap = FREE_FLOPS + unknowns_of_a_species(p) * p->jacobian->n_species * FREE_ITERATIONS *
                                          FLOPS_OF_AN_ITERATION;
    bool changed;
    if (p->asked == DG_SOLVE_AUTO)
        return try_together(p, DG_SOLVE_DIRECT, cheap, &changed, error);
    return p->asked == DG_SOLVE_MATRIX_FREE ? DG_OK : try_together(p, p->asked, INFINITY, &changed, error);
}

static dg_status update_cycle(dg_preconditioner *p, int s, dg_error *error)
{
    bool made = p->cycles[s] && dg_multigrid_suits(p->cycles[s], p->jacobian->shift);
    if (!made && try_cycle(p, s, p->plans[s], &made, error))
        return error->status;
    if (!made)
        return dg_refuse(error, "solver.method",
                         "the factors of this method would not fit into memory; choose auto");
    return dg_multigrid_update(p->cycles[s], p->jacobian->shift, dg_decay_of(p->jacobian, s), error);
}

dg_status dg_preconditioner_update(dg_preconditioner *p, dg_error *error)
{
    if (!p->started && start(p, error))
        return error->status;
    for (int s = 0; p->together_method != DG_SOLVE_DIRECT && s < p->jacobian->n_species; s++)
        if (p->jacobian->transports[s].moves && update_cycle(p, s, error))
            return error->status;
    return p->together ? dg_probe_and_invert(space_of(p)->mesh, p->jacobian->n_species * space_of(p)->n_nodes,
                                             apply_to_cells, p, p->together, error)
                       : DG_OK;
}

static dg_status strengthen_cycle(dg_preconditioner *p, int s, double iterations, bool *changed,
                                  dg_error *error)
{
    const dg_solver_method method = dg_multigrid_method(p->cycles[s]);
    const double probes = dg_probe_count(space_of(p)->mesh, space_of(p)->n_nodes);
    const dg_cost limit = {FREE_FLOPS + unknowns_of_a_species(p) *
                                            (iterations * FLOPS_OF_AN_ITERATION - probes * FLOPS_OF_A_PROBE),
                           0};
    *changed = false;
    if (method != DG_SOLVE_DIRECT &&
        try_cycle(p, s, (dg_multigrid_plan){DG_SOLVE_DIRECT, .limit = limit}, changed, error))
        return error->status;
    if (!*changed && method == DG_SOLVE_MATRIX_FREE &&
        try_cycle(p, s, (dg_multigrid_plan){DG_SOLVE_SWEEPS, .limit = limit}, changed, error))
        return error->status;
    return DG_OK;
}

dg_status dg_preconditioner_strengthen(dg_preconditioner *p, double iterations, bool *changed,
                                       dg_error *error)
{
    *changed = false;
    if (p->asked != DG_SOLVE_AUTO || p->together_method == DG_SOLVE_DIRECT)
        return DG_OK;
    if (dg_preconditioner_method(p) != DG_SOLVE_MATRIX_FREE)
        iterations *= 3; /* those with factors take longer */
    const double flops =
        FREE_FLOPS + unknowns_of_a_species(p) * p->jacobian->n_species * iterations * FLOPS_OF_AN_ITERATION;
    if ((!p->together && try_together(p, DG_SOLVE_SWEEPS, flops, changed, error)) ||
        (!*changed && try_together(p, DG_SOLVE_DIRECT, flops, changed, error)))
        return error->status;
    for (int s = 0, count = *changed ? 0 : p->jacobian->n_species; s < count; s++) {
        bool own = false;
        if (p->cycles[s] && strengthen_cycle(p, s, iterations, &own, error))
            return error->status;
        *changed |= own;
    }
    return *changed ? dg_preconditioner_update(p, error) : DG_OK;
}

void dg_preconditioner_forget(dg_preconditioner *p)
{
    for (int s = 0; s < p->jacobian->n_species; s++)
        if (p->jacobian->transports[s].varies) {
            dg_multigrid_destroy(p->cycles[s]);
            p->cycles[s] = NULL;
        }
}

void dg_preconditioner_release(dg_preconditioner *p)
{
    for (int s = 0; s < DG_MAX_SPECIES; s++)
        dg_multigrid_destroy(p->cycles[s]);
    dg_inverse_destroy(p->together);
    free(p->cell_values);
    free(p->vectors[0]);
    free(p->vectors[1]);
    *p = (dg_preconditioner){.jacobian = p->jacobian, .asked = p->asked};
}

static void divide_by_point(const dg_jacobian *jacobian, int s, const double *in, double *out)
{
    const double *decay = dg_decay_of(jacobian, s);
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < jacobian->vectors.field_size; i++) {
        const double rate = jacobian->shift + (decay ? decay[i] : 0);
        out[i] = rate != 0 ? in[i] / rate : 0;
    }
}

static void apply_to_species(const dg_preconditioner *p, int s, const double *in, double *out)
{
    const dg_jacobian *jacobian = p->jacobian;
    const size_t size = jacobian->vectors.field_size;
    const double *rest = in + s * size;
    double *own = out + s * size;
    const dg_slope *slopes = jacobian->slopes.items;
    for (size_t i = 0; i < jacobian->slopes.count; i++) {
        if (slopes[i].row != s || slopes[i].column >= s)
            continue;
        if (rest != own)
            dg_field_copy(space_of(p), own, rest);
        rest = own;
        dg_add_slope(jacobian, &slopes[i], -1, out + slopes[i].column * size, own);
    }
    if (p->cycles[s])
        dg_multigrid_apply(p->cycles[s], rest, own);
    else
        divide_by_point(jacobian, s, rest, own);
}

void dg_preconditioner_apply(const dg_preconditioner *p, const double *in, double *out)
{
    const dg_vectors *vectors = &p->jacobian->vectors;
    const bool direct = p->together_method == DG_SOLVE_DIRECT;
    for (int s = 0; !direct && s < p->jacobian->n_species; s++)
        apply_to_species(p, s, in, out);
    if (!p->together)
        return;
    if (!direct) {
        dg_vectors_combine(vectors, 0, NULL, 0, p->vectors[0]);
        dg_jacobian_apply(p->jacobian, out, p->vectors[0]);
        dg_vectors_combine(vectors, 1, in, -1, p->vectors[0]);
    }
    sort_by_cell(p, direct ? in : p->vectors[0], p->cell_values, false);
    dg_inverse_apply(p->together, p->cell_values);
    sort_by_cell(p, p->cell_values, p->vectors[0], true);
    dg_vectors_combine(vectors, 1, p->vectors[0], !direct, out);
}

dg_solver_method dg_preconditioner_method(const dg_preconditioner *p)
{
    dg_solver_method strongest = p->together_method;
    for (int s = 0; s < p->jacobian->n_species; s++)
        if (p->cycles[s] && dg_multigrid_method(p->cycles[s]) > strongest)
            strongest = dg_multigrid_method(p->cycles[s]);
    return strongest == DG_SOLVE_AUTO ? DG_SOLVE_DIRECT : strongest;
}
