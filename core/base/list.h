/* An array that grows, for set-up. */
#ifndef DG_BASE_LIST_H
#define DG_BASE_LIST_H

#include <stdbool.h>
#include <stddef.h>

/* Start with {0}, and release with free(items). */
typedef struct {
    void *items;
    size_t count, capacity;
    bool failed; /* memory ran out and an item was lost, so one check at the end is enough */
} dg_list;

void dg_list_append(dg_list *list, const void *item, size_t size);

/* Sorts the items, and keeps one of those that compare equal. */
void dg_list_sort_unique(dg_list *list, size_t size, int (*compare)(const void *, const void *));
int dg_compare_int32(const void *left, const void *right);

#endif
