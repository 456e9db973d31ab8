#include "core/forest/cell_set.h"

#include "core/base/hash.h"
#include "core/base/memory.h"

#include <string.h>

static uint32_t *slot_of(const dg_cell_set *set, const dg_cell *key)
{
    uint64_t hash = dg_hash(0, (uint64_t)key->patch << 8 | (uint8_t)key->level);
    for (int d = 0; d < 3; d++)
        hash = dg_hash(hash, (uint32_t)key->position[d]);
    for (size_t i = hash >> (64 - set->bits);; i = (i + 1) & (((size_t)1 << set->bits) - 1)) {
        if (!set->slots[i])
            return &set->slots[i];
        const dg_cell *cell = (const dg_cell *)set->cells.items + set->slots[i] - 1;
        if (cell->patch == key->patch && cell->level == key->level &&
            !memcmp(cell->position, key->position, sizeof key->position))
            return &set->slots[i];
    }
}

static bool make_room(dg_cell_set *set)
{
    if (set->slots && 2 * set->cells.count < (size_t)1 << set->bits)
        return true;
    free(set->slots);
    set->bits = dg_hash_bits(2 * (int64_t)set->cells.count + 32);
    set->slots = dg_allocate_zeros((size_t)1 << set->bits, sizeof *set->slots);
    for (size_t i = 0; set->slots && i < set->cells.count; i++)
        *slot_of(set, (const dg_cell *)set->cells.items + i) = (uint32_t)i + 1;
    return set->slots != NULL;
}

void dg_cell_set_add(dg_cell_set *set, const dg_cell *cell)
{
    set->cells.failed = set->cells.failed || !make_room(set);
    uint32_t *slot = set->cells.failed ? NULL : slot_of(set, cell);
    if (!slot || *slot)
        return;
    dg_list_append(&set->cells, cell, sizeof *cell);
    *slot = set->cells.failed ? 0 : (uint32_t)set->cells.count;
}

bool dg_cell_set_has(const dg_cell_set *set, const dg_cell *cell)
{
    return set->slots && *slot_of(set, cell);
}

void dg_cell_set_release(dg_cell_set *set)
{
    free(set->cells.items);
    free(set->slots);
    *set = (dg_cell_set){0};
}
