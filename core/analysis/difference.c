/* Splitting every cell puts the children of cell i at the indices 2^dim i onward. So a rank needs one
 * stretch of coarse cells, and compares each with its children at their quadrature points. */
#include "core/analysis/difference.h"

#include "core/base/exact_sum.h"
#include "core/base/memory.h"
#include "core/geometry/mapping.h"
#include "core/kernels/tensor.h"

#include <math.h>

typedef struct {
    int64_t first, end;
} stretch;

/* The coarse cells that a rank has, and those that it needs. */
typedef struct {
    stretch owned, needed;
} share;

typedef struct {
    const dg_equation *fine;
    int n_children;
    stretch parents;
    double *parent_states; /* [cell][node] */
    double *weights;
    dg_shape geometry, whole, halves[2];
    double *squares; /* [owned fine cell] */
} comparison;

/* The part of `own` that lies in `other`. */
static void overlap(stretch own, stretch other, int *count, int *offset)
{
    const int64_t first = own.first > other.first ? own.first : other.first;
    const int64_t end = own.end < other.end ? own.end : other.end;
    *count = end > first ? (int)(end - first) : 0;
    *offset = end > first ? (int)(first - own.first) : 0;
}

static void exchange_states(const dg_equation *coarse, const double *states, comparison *c, share *shares,
                            int *table)
{
    const dg_mesh *mesh = coarse->space->mesh;
    const share own = {{mesh->first_index, mesh->first_index + mesh->n_owned}, c->parents};
    int n = 0;
    MPI_Comm_size(mesh->comm, &n);
    MPI_Allgather(&own, sizeof own, MPI_BYTE, shares, sizeof own, MPI_BYTE, mesh->comm);
    int *n_sent = table, *sent_from = n_sent + n, *n_received = sent_from + n, *received_at = n_received + n;
    for (int rank = 0; rank < n; rank++) {
        overlap(own.owned, shares[rank].needed, &n_sent[rank], &sent_from[rank]);
        overlap(own.needed, shares[rank].owned, &n_received[rank], &received_at[rank]);
    }
    MPI_Datatype cell = MPI_DATATYPE_NULL;
    MPI_Type_contiguous(coarse->space->n_nodes, MPI_DOUBLE, &cell);
    MPI_Type_commit(&cell);
    MPI_Alltoallv(states, n_sent, sent_from, cell, c->parent_states, n_received, received_at, cell,
                  mesh->comm);
    MPI_Type_free(&cell);
}

static dg_status fetch_parents(const dg_equation *coarse, comparison *c, dg_error *error)
{
    const dg_mesh *mesh = coarse->space->mesh;
    int n_ranks = 0;
    MPI_Comm_size(mesh->comm, &n_ranks);
    double *states = dg_allocate(mesh->n_owned, coarse->space->n_nodes * sizeof(double));
    share *shares = dg_allocate(n_ranks, sizeof *shares);
    int *table = dg_allocate(n_ranks, 4 * sizeof *table);
    const bool allocated = states && shares && table && c->parent_states && c->weights && c->squares;
    const dg_status status = dg_agree_on_memory(mesh->comm, allocated, error);
    if (status == DG_OK) {
        dg_field_get_cells(coarse->space, coarse->u, 0, mesh->n_owned, states);
        exchange_states(coarse, states, c, shares, table);
    }
    free(states);
    free(shares);
    free(table);
    return status;
}

/* The lanes of a batch are different children, so each child's place in its parent takes a pass. */
static void compare_batch(void *context, int32_t batch, dg_mapping *mapping, double *work)
{
    const comparison *c = context;
    const dg_space *space = c->fine->space;
    const int32_t *cells = dg_space_cells(space, batch);
    const size_t lanes = space->lanes, n_nodes = space->n_nodes, size = n_nodes * lanes;
    double *nodes = work, *own = nodes + size, *parents = own + size, *spare = parents + size;
    dg_mapping_load_cells(mapping, cells);
    dg_mapping_metric(mapping, (const dg_shape *[]){&c->geometry, &c->geometry, &c->geometry});
    dg_field_read(space, c->fine->u, batch, nodes);
    dg_tensor_evaluate(space->dim, (const dg_shape *[]){&c->whole, &c->whole, &c->whole}, -1, space->lanes,
                       nodes, own, spare);
    for (size_t lane = 0; lane < lanes; lane++) {
        const size_t parent = space->mesh->cells[cells[lane]].index / c->n_children - c->parents.first;
        for (size_t node = 0; node < n_nodes; node++)
            nodes[node * lanes + lane] = c->parent_states[parent * n_nodes + node];
    }
    for (int child = 0; child < c->n_children; child++) {
        const dg_shape *axes[3];
        for (int d = 0; d < 3; d++)
            axes[d] = c->n_children == 1 ? &c->whole : &c->halves[child >> d & 1];
        dg_tensor_evaluate(space->dim, axes, -1, space->lanes, nodes, parents, spare);
        for (size_t lane = 0; lane < space->n_filled[batch]; lane++) {
            if (space->mesh->cells[cells[lane]].index % c->n_children != child)
                continue;
            double sum = 0;
            for (size_t q = 0, i = lane; q < n_nodes; q++, i += lanes)
                sum += c->weights[q] * mapping->det[i] * (own[i] - parents[i]) * (own[i] - parents[i]);
            c->squares[cells[lane]] = sum;
        }
    }
}

static void set_shapes(const dg_space *space, const dg_rule *rule, comparison *c)
{
    dg_mapping_axis(space, rule->n, rule->point, &c->geometry);
    dg_basis_shape(space->basis, space->degree, rule->n, rule->point, &c->whole);
    for (int half = 0; half < 2; half++) {
        double points[DG_MAX_POINTS];
        for (int i = 0; i < rule->n; i++)
            points[i] = (half + rule->point[i]) / 2;
        dg_basis_shape(space->basis, space->degree, rule->n, points, &c->halves[half]);
    }
}

static dg_status compare(comparison *c, double *norm, dg_error *error)
{
    const dg_space *space = c->fine->space;
    const bool done = dg_mapping_visit(space, space->k, (size_t)4 * space->n_nodes * space->lanes,
                                       space->n_batches, compare_batch, c);
    dg_exact_sum sum = {0};
    for (int32_t cell = 0; done && cell < space->mesh->n_owned; cell++)
        dg_exact_sum_add(&sum, c->squares[cell]);
    dg_exact_sum_reduce(&sum, 1, space->mesh->comm);
    *norm = sqrt(dg_exact_sum_value(&sum));
    return dg_agree_on_memory(space->mesh->comm, done, error);
}

dg_status dg_difference(const dg_equation *coarse, const dg_equation *fine, double *norm, dg_error *error)
{
    const dg_space *space = fine->space;
    const dg_mesh *mesh = space->mesh;
    const int n = (int)(mesh->n_global / coarse->space->mesh->n_global);
    const stretch parents = {mesh->first_index / n, (mesh->first_index + mesh->n_owned + n - 1) / n};
    const dg_rule rule = dg_rule_of(DG_GAUSS, space->k);
    comparison c = {.fine = fine,
                    .n_children = n,
                    .parents = parents,
                    .parent_states =
                        dg_allocate(parents.end - parents.first, space->n_nodes * sizeof(double)),
                    .weights = dg_rule_weights(&rule, space->dim),
                    .squares = dg_allocate(mesh->n_owned, sizeof(double))};
    set_shapes(space, &rule, &c);
    dg_status status = fetch_parents(coarse, &c, error);
    if (status == DG_OK)
        status = compare(&c, norm, error);
    free(c.parent_states);
    free(c.weights);
    free(c.squares);
    return status;
}
