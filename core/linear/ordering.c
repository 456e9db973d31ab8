#include "core/linear/ordering.h"

#include "core/base/memory.h"

#include <math.h>

#define WAITING (-1)

typedef struct {
    double cost;
    int32_t row;
} candidate;

/* The rows that wait, cheapest first. A row whose cost changes is added again. */
typedef struct {
    dg_list heap;
    double *costs;
} queue;

static bool precedes(candidate a, candidate b)
{
    return a.cost != b.cost ? a.cost < b.cost : a.row < b.row;
}

static void set_cost(queue *q, int32_t row, double cost)
{
    const candidate added = {q->costs[row] = isnan(cost) ? INFINITY : cost, row};
    dg_list_append(&q->heap, &added, sizeof added);
    if (q->heap.failed)
        return;
    candidate *heap = q->heap.items;
    size_t i = q->heap.count - 1;
    for (; i > 0 && precedes(added, heap[(i - 1) / 2]); i = (i - 1) / 2)
        heap[i] = heap[(i - 1) / 2];
    heap[i] = added;
}

static candidate pop(queue *q)
{
    candidate *heap = q->heap.items;
    const size_t count = --q->heap.count;
    const candidate top = heap[0], last = heap[count];
    size_t i = 0;
    for (size_t child = 1; child < count; i = child, child = 2 * i + 1) {
        child += child + 1 < count && precedes(heap[child + 1], heap[child]);
        if (!precedes(heap[child], last))
            break;
        heap[i] = heap[child];
    }
    heap[i] = last;
    return top;
}

static int32_t take_turn(queue *q, int32_t turn, dg_ordering *o)
{
    candidate next = pop(q);
    while (o->turn_of[next.row] != WAITING || next.cost != q->costs[next.row])
        next = pop(q);
    o->turn_of[next.row] = turn;
    return o->row_at[turn] = next.row;
}

static bool begin(const dg_sparse *matrix, dg_ordering *o, queue *q)
{
    const size_t n = matrix->n_rows;
    *o = (dg_ordering){matrix->n_rows, dg_allocate(n, sizeof(int32_t)), dg_allocate(n, sizeof(int32_t)),
                       .start = dg_allocate_zeros(n + 1, sizeof(size_t))};
    *q = (queue){.costs = dg_allocate(n, sizeof(double))};
    for (size_t row = 0; o->turn_of && row < n; row++)
        o->turn_of[row] = WAITING;
    return o->row_at && o->turn_of && o->start && q->costs;
}

/* The links were noted as rows, and become turns. */
static bool finish(bool made, dg_ordering *o, queue *q)
{
    made &= !q->heap.failed && !o->later.failed;
    int32_t *later = o->later.items;
    for (int32_t turn = 0; made && later && isfinite(o->updates) && turn < o->n_rows; turn++) {
        for (size_t i = o->start[turn]; i < o->start[turn + 1]; i++)
            later[i] = o->turn_of[later[i]];
        qsort(later + o->start[turn], o->start[turn + 1] - o->start[turn], sizeof *later, dg_compare_int32);
    }
    free(q->heap.items);
    free(q->costs);
    return made;
}

/* Ascending rows. */
typedef struct {
    int32_t *rows, count;
} links;

static bool list_links(const dg_sparse *matrix, int32_t row, links *own)
{
    own->rows = malloc((matrix->start[row + 1] - matrix->start[row]) * sizeof(int32_t));
    for (size_t entry = matrix->start[row]; own->rows && entry < matrix->start[row + 1]; entry++) {
        const int32_t other = dg_sparse_row_of(matrix, entry);
        if (other >= 0 && other != row)
            own->rows[own->count++] = other;
    }
    return own->rows != NULL;
}

/* A neighbour of the row that is eliminated inherits its links. */
static bool inherit(links *all, int32_t heir, int32_t gone)
{
    const links a = all[heir], b = all[gone];
    links merged = {malloc(((size_t)a.count + b.count) * sizeof(int32_t)), 0};
    for (int32_t i = 0, j = 0; merged.rows && (i < a.count || j < b.count);) {
        const int32_t x = i < a.count ? a.rows[i] : INT32_MAX, y = j < b.count ? b.rows[j] : INT32_MAX,
                      least = x < y ? x : y;
        i += x == least;
        j += y == least;
        if (least != heir && least != gone)
            merged.rows[merged.count++] = least;
    }
    free(a.rows);
    all[heir] = merged;
    return merged.rows != NULL;
}

static bool eliminate(links *all, int32_t turn, queue *q, dg_ordering *o)
{
    const int32_t row = take_turn(q, turn, o);
    for (int32_t i = 0; i < all[row].count; i++) {
        const int32_t heir = all[row].rows[i];
        if (!inherit(all, heir, row))
            return false;
        set_cost(q, heir, all[heir].count);
        dg_list_append(&o->later, &heir, sizeof heir);
    }
    o->start[turn + 1] = o->later.count;
    o->updates += (all[row].count + 1.0) * (all[row].count + 1.0);
    free(all[row].rows);
    all[row] = (links){0};
    return true;
}

bool dg_order_by_degree(const dg_sparse *matrix, double most_updates, double most_links,
                        dg_ordering *ordering)
{
    queue q;
    links *all = dg_allocate_zeros(matrix->n_rows, sizeof *all);
    bool made = begin(matrix, ordering, &q) && all;
    for (int32_t row = 0; made && row < matrix->n_rows; row++) {
        made = list_links(matrix, row, &all[row]);
        set_cost(&q, row, all[row].count);
    }
    for (int32_t turn = 0; made && !q.heap.failed && isfinite(ordering->updates) && turn < matrix->n_rows;
         turn++) {
        made = eliminate(all, turn, &q, ordering);
        if (ordering->updates > most_updates || (double)ordering->later.count > most_links)
            ordering->updates = INFINITY;
    }
    for (int32_t row = 0; all && row < matrix->n_rows; row++)
        free(all[row].rows);
    free(all);
    return finish(made, ordering, &q);
}

static double squared_norm(int n, const double *block)
{
    double sum = 0;
    for (int i = 0; block && i < n * n; i++)
        sum += block[i] * block[i];
    return sum;
}

/* For each entry (i, j), the squares of |A_ij| / |A_ii| and of |A_ji| / |A_jj|. */
typedef struct {
    double out, in;
} coupling;

static void measure_couplings(const dg_sparse *a, coupling *couplings)
{
#pragma omp parallel for schedule(static)
    for (int32_t row = 0; row < a->n_rows; row++) {
        const double own = squared_norm(a->n, dg_sparse_block(a, row, a->first + row));
        for (size_t entry = a->start[row]; entry < a->start[row + 1]; entry++)
            couplings[entry].out = own > 0 ? squared_norm(a->n, a->values + entry * a->n * a->n) / own : 0;
    }
    for (int32_t row = 0; row < a->n_rows; row++)
        for (size_t entry = a->start[row]; entry < a->start[row + 1]; entry++) {
            const int32_t other = dg_sparse_row_of(a, entry);
            for (size_t back = other < 0 ? 0 : a->start[other]; other >= 0 && back < a->start[other + 1];
                 back++)
                if (dg_sparse_row_of(a, back) == row)
                    couplings[entry].in = couplings[back].out;
        }
}

static bool links_to_waiting(const dg_sparse *a, const dg_ordering *o, int32_t row, size_t entry)
{
    const int32_t other = dg_sparse_row_of(a, entry);
    return other >= 0 && other != row && o->turn_of[other] == WAITING;
}

static double dropped_fill(const dg_sparse *a, const coupling *couplings, const dg_ordering *o, int32_t row)
{
    double sum = 0;
    for (size_t i = a->start[row]; i < a->start[row + 1]; i++)
        for (size_t j = a->start[row]; links_to_waiting(a, o, row, i) && j < a->start[row + 1]; j++)
            if (i != j && links_to_waiting(a, o, row, j))
                sum += couplings[i].in * couplings[j].out;
    return sum;
}

bool dg_order_by_dropped_fill(const dg_sparse *matrix, dg_ordering *ordering)
{
    queue q;
    coupling *couplings = dg_allocate_zeros(matrix->start[matrix->n_rows], sizeof *couplings);
    const bool made = begin(matrix, ordering, &q) && couplings;
    if (made)
        measure_couplings(matrix, couplings);
    for (int32_t row = 0; made && row < matrix->n_rows; row++)
        set_cost(&q, row, dropped_fill(matrix, couplings, ordering, row));
    for (int32_t turn = 0; made && !q.heap.failed && turn < matrix->n_rows; turn++) {
        const int32_t row = take_turn(&q, turn, ordering);
        for (size_t entry = matrix->start[row]; entry < matrix->start[row + 1]; entry++)
            if (links_to_waiting(matrix, ordering, row, entry)) {
                const int32_t other = dg_sparse_row_of(matrix, entry);
                set_cost(&q, other, dropped_fill(matrix, couplings, ordering, other));
                dg_list_append(&ordering->later, &other, sizeof other);
            }
        ordering->start[turn + 1] = ordering->later.count;
    }
    free(couplings);
    return finish(made, ordering, &q);
}

void dg_ordering_release(dg_ordering *ordering)
{
    free(ordering->row_at);
    free(ordering->turn_of);
    free(ordering->start);
    free(ordering->later.items);
    *ordering = (dg_ordering){0};
}
