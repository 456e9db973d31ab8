#include "core/base/list.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

void dg_list_append(dg_list *list, const void *item, size_t size)
{
    if (list->count == list->capacity) {
        const size_t capacity = 2 * list->capacity + 16;
        void *items = realloc(list->items, capacity * size);
        if (!items) {
            list->failed = true;
            return;
        }
        list->items = items;
        list->capacity = capacity;
    }
    memcpy((char *)list->items + list->count++ * size, item, size);
}

void dg_list_sort_unique(dg_list *list, size_t size, int (*compare)(const void *, const void *))
{
    if (!list->count)
        return;
    char *items = list->items;
    qsort(items, list->count, size, compare);
    size_t kept = 1;
    for (size_t i = 1; i < list->count; i++)
        if (compare(items + (kept - 1) * size, items + i * size) != 0)
            memmove(items + kept++ * size, items + i * size, size);
    list->count = kept;
}

int dg_compare_int32(const void *left, const void *right)
{
    const int32_t a = *(const int32_t *)left, b = *(const int32_t *)right;
    return (a > b) - (a < b);
}
