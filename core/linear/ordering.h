/* The order in which Gaussian elimination takes the cells, and the blocks that it keeps. */
#ifndef DG_LINEAR_ORDERING_H
#define DG_LINEAR_ORDERING_H

#include "core/base/list.h"
#include "core/linear/sparse.h"

/* A row's turn is its place in the order. Columns that other ranks have are left out. */
typedef struct {
    int32_t n_rows;
    int32_t *row_at, *turn_of;
    size_t *start;  /* [turn + 1] */
    dg_list later;  /* of int32_t: for each turn, the later ones that it is linked to, ascending */
    double updates; /* products of blocks in the elimination */
} dg_ordering;

/* Both return false if memory runs out. Release the ordering either way. */

/* For complete factors: always the row with the fewest links. It gives up, with `updates` infinite, beyond
 * that many updates or links. */
bool dg_order_by_degree(const dg_sparse *matrix, double most_updates, double most_links,
                        dg_ordering *ordering);

/* For factors with no new links: always the row whose elimination drops the least (Persson and Peraire, SIAM
 * J. Sci. Comput. 30, 2008). That follows a flow downstream, and runs along lines of strongly coupled cells.
 */
bool dg_order_by_dropped_fill(const dg_sparse *matrix, dg_ordering *ordering);

void dg_ordering_release(dg_ordering *ordering);

#endif
