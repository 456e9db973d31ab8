/* A hash of 64-bit words, for tables and for noticing changes. It is no defence against forgery. */
#ifndef DG_BASE_HASH_H
#define DG_BASE_HASH_H

#include <stdint.h>

/* Adds a word. A change of any one word changes the result; its upper bits are the best mixed. */
static inline uint64_t dg_hash(uint64_t hash, uint64_t word)
{
    return ((hash ^ hash >> 29) + word) * 0x9E3779B97F4A7C15;
}

/* A table of 2^bits slots holds `count` entries and stays half empty. */
static inline int dg_hash_bits(int64_t count)
{
    int bits = 1;
    while ((int64_t)1 << bits < 2 * count)
        bits++;
    return bits;
}

#endif
