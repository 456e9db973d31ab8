#include "core/steady/transport.h"

#include "core/base/memory.h"

#include <math.h>

#define ROUNDING 1e-12
#define NET_OUTFLOW 1e-3 /* of all flow through sides that set no value */

/* Sums over the mesh. `OPEN` and `NET` are the flow through sides that set no value. */
enum { MASS, EXCHANGE, FLOW, HELD, OPEN, NET, N_SUMS };

static void add_cell(const dg_transport *t, int32_t cell, dg_exact_sum *sums)
{
    const dg_cell_model *own = &t->cells[cell];
    double terms[N_SUMS] = {[MASS] = own->mass};
    for (int face = 0; face < 2 * t->equation->space->dim; face++) {
        const dg_face_model *f = &own->faces[face];
        const dg_condition *condition = dg_condition_on(t->equation, cell, face);
        terms[EXCHANGE] += own->conductance[face / 2];
        terms[FLOW] += f->out;
        if (!condition || condition->kind == DG_FLUX)
            continue;
        terms[HELD] +=
            f->transfer + (condition->kind == DG_DIRICHLET ? f->diffusivity * f->area + f->in + f->out : 0);
        terms[OPEN] += f->out + f->in;
        terms[NET] += f->out - f->in;
    }
    for (int i = 0; i < N_SUMS; i++)
        dg_exact_sum_add(&sums[i], terms[i]);
}

/* A well that pumps takes the solution along. */
static bool is_pumped(const dg_computed_flow *flow, double time)
{
    for (int i = 0; flow && i < flow->n_wells; i++)
        if (dg_formula_value(flow->wells[i].rate, NULL, time) < 0)
            return true;
    return false;
}

static dg_anchorage anchorage_of(const dg_transport *t, const double *totals)
{
    const bool advective = t->equation->problem.advective && totals[FLOW] > 0,
               open = totals[OPEN] > ROUNDING * totals[FLOW];
    if (totals[HELD] > 0 || is_pumped(t->equation->problem.flow, t->level.time) ||
        (open && !advective && totals[NET] > NET_OUTFLOW * totals[OPEN]))
        return DG_ANCHORED;
    return open || advective || totals[EXCHANGE] == 0 ? DG_ADRIFT : DG_SEALED;
}

static void survey(dg_transport *t)
{
    const dg_space *space = t->equation->space;
    dg_exact_sum sums[N_SUMS] = {0};
    for (int32_t cell = 0; cell < space->mesh->n_owned; cell++)
        add_cell(t, cell, sums);
    dg_exact_sum_reduce(sums, N_SUMS, space->mesh->comm);
    double totals[N_SUMS];
    for (int i = 0; i < N_SUMS; i++)
        totals[i] = dg_exact_sum_value(&sums[i]);
    const double across = pow((double)space->mesh->n_global, 1.0 / space->dim);
    t->slowest = (totals[EXCHANGE] / across + totals[FLOW]) / (across * totals[MASS]);
    t->anchorage = anchorage_of(t, totals);
    for (size_t i = 0; i < (size_t)space->n_batches * space->lanes; i++) {
        t->masses[i] = t->cells[space->batch_cells[i]].mass;
        t->rates[i] = dg_model_rate(t->equation, t->cells, space->batch_cells[i]);
        t->fastest = fmax(t->fastest, t->rates[i]);
    }
    MPI_Allreduce(MPI_IN_PLACE, &t->fastest, 1, MPI_DOUBLE, MPI_MAX, space->mesh->comm);
    t->moves = t->fastest > 0;
}

static bool varies_in_time(const dg_equation *equation)
{
    const dg_problem *problem = &equation->problem;
    unsigned variables = dg_formula_variables(problem->diffusivity) | dg_anisotropy_variables(problem);
    for (int d = 0; d < equation->space->dim; d++)
        variables |= dg_formula_variables(problem->velocity[d]);
    for (int b = 0; b < equation->space->mesh->n_boundaries; b++)
        variables |= problem->conditions[b].kind == DG_ROBIN
                         ? dg_formula_variables(problem->conditions[b].transfer)
                         : 0;
    return variables & DG_TIME_BIT;
}

dg_status dg_transport_init(dg_transport *transport, const dg_equation *equation, double time,
                            dg_error *error)
{
    const dg_space *space = equation->space;
    const size_t count = (size_t)space->n_batches * space->lanes;
    *transport = (dg_transport){.equation = equation,
                                .varies = varies_in_time(equation),
                                .masses = dg_allocate(count, 3 * sizeof(double))};
    if (dg_agree_on_memory(space->mesh->comm, transport->masses, error) ||
        dg_model_cells(equation, time, &transport->cells, error) ||
        dg_level_init(&transport->level, equation, transport->cells, space->degree, DG_DOUBLE, time, error))
        return error->status;
    dg_equation *own = transport->level.equation; /* it works on the solver's vectors */
    free(own->u);
    free(own->du);
    own->u = own->du = NULL;
    transport->rates = transport->masses + count;
    transport->weights = transport->rates + count;
    survey(transport);
    return DG_OK;
}

void dg_transport_release(dg_transport *transport)
{
    dg_level_release(&transport->level);
    free(transport->cells);
    free(transport->masses);
    *transport = (dg_transport){0};
}

dg_weights dg_residual_weights(dg_transport *transport, double shift)
{
    const dg_space *space = transport->equation->space;
    const double least = shift > 0 ? shift : transport->moves ? ROUNDING * transport->fastest : 1;
    for (size_t i = 0; i < (size_t)space->n_batches * space->lanes; i++)
        transport->weights[i] = transport->masses[i] / (transport->rates[i] + least);
    return (dg_weights){1, transport->weights, transport->level.shares, transport->level.shares_stride};
}

double dg_remove_mean(const dg_transport *transport, const dg_vectors *vectors, double *field)
{
    const dg_weights weights = dg_mass_weights(transport);
    const double mean =
        dg_fields_dot(vectors, &weights, field, NULL) / dg_fields_dot(vectors, &weights, NULL, NULL);
#pragma omp parallel for schedule(static)
    for (size_t i = 0; i < vectors->field_size; i++)
        field[i] -= mean;
    return mean;
}
