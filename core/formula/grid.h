/* Points that form a grid along the axes, as those of a box's cell do. A part of a formula that lacks a
 * coordinate is the same all along that axis, and needs to be stored only once. */
#ifndef DG_FORMULA_GRID_H
#define DG_FORMULA_GRID_H

#include <stdint.h>

/* Point q is number q / stride[c] % extent[c] along coordinate c. It takes `width` vectors of doubles. */
typedef struct {
    int extent[3], stride[3], width;
} dg_formula_grid;

/* The vectors that a formula needs, given the bits of dg_formula_variables. With ~0 it is all of them. */
static inline int dg_formula_grid_size(const dg_formula_grid *grid, unsigned variables)
{
    int size = grid->width;
    for (int c = 0; c < 3; c++)
        size *= variables >> c & 1 ? grid->extent[c] : 1;
    return size;
}

/* Which of those belongs to the grid's vector i. */
static inline uint16_t dg_formula_grid_place(const dg_formula_grid *grid, unsigned variables, int i)
{
    int place = 0;
    for (int c = 2; c >= 0; c--)
        if (variables >> c & 1)
            place = place * grid->extent[c] + i / grid->width / grid->stride[c] % grid->extent[c];
    return (uint16_t)(place * grid->width + i % grid->width);
}

#endif
