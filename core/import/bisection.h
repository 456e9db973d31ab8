/* Recursive coordinate bisection: an order in which runs of items are compact, and a search tree on it. */
#ifndef DG_IMPORT_BISECTION_H
#define DG_IMPORT_BISECTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    double x[3];
    float size[3]; /* a set is cut across the direction in which it is the most items wide; may be 0 */
    int32_t id;    /* distinct */
} dg_item;

/* The cut that lies just before an item. */
typedef struct {
    int axis;
    double x;
} dg_cut;

/* Orders the items, cutting only at multiples of `grain`. `cuts` has an entry an item, or is NULL. */
void dg_bisect(dg_item *items, size_t count, size_t grain, dg_cut *cuts);

typedef struct {
    double low[3], high[3];
    bool (*accepts)(void *context, const dg_item *item);
    void *context;
} dg_query;

/* The first item in the query's box that it accepts, or NULL. The items were bisected with a grain of 1. */
const dg_item *dg_bisection_find(const dg_item *items, const dg_cut *cuts, size_t count,
                                 const dg_query *query);

#endif
