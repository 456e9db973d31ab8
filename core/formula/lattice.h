/* Points that form a lattice along the axes, as those of a box's cell do. A part of a formula that lacks a
 * coordinate is the same all along that axis, and needs to be stored only once. */
#ifndef DG_FORMULA_LATTICE_H
#define DG_FORMULA_LATTICE_H

#include <stdint.h>

/* Point q is number q / stride[c] % extent[c] along coordinate c. It takes `width` vectors of doubles. */
typedef struct {
    int extent[3], stride[3], width;
} dg_lattice;

/* The vectors that a formula needs, given the bits of dg_formula_variables. With ~0 it is all of them. */
static inline int dg_lattice_size(const dg_lattice *lattice, unsigned variables)
{
    int size = lattice->width;
    for (int c = 0; c < 3; c++)
        size *= variables >> c & 1 ? lattice->extent[c] : 1;
    return size;
}

/* Which of those belongs to the lattice's vector i. */
static inline uint16_t dg_lattice_place(const dg_lattice *lattice, unsigned variables, int i)
{
    int place = 0;
    for (int c = 2; c >= 0; c--)
        if (variables >> c & 1)
            place = place * lattice->extent[c] + i / lattice->width / lattice->stride[c] % lattice->extent[c];
    return (uint16_t)(place * lattice->width + i % lattice->width);
}

#endif
