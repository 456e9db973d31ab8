/* The work of a multigrid cycle on the fields of its levels, in either precision. Only `dot` is collective.
 */
#ifndef DG_MULTIGRID_KERNELS_H
#define DG_MULTIGRID_KERNELS_H

#include "core/multigrid/level.h"

/* With the cells' inverse B:  step = keep step + weight B (rhs - A x),  x += step */
typedef struct {
    double keep, weight;
    bool from_zero; /* x counts as 0, so L(x) is not needed */
    bool stays;     /* x is left as it is. With either, keep is 0 */
} dg_relaxation;

typedef struct {
    /* Both are false if memory runs out. The first takes the next level's space, or NULL. */
    bool (*prepare)(dg_grid_level *grid, const dg_space *next);
    bool (*find_modes)(dg_grid_level *grid);

    /* From a field of doubles on another space of the same degree, and back. Both multiply by the factor. */
    void (*read)(const dg_level *level, void *field, double factor, const dg_space *space,
                 const double *from);
    void (*write)(const dg_level *level, const void *field, double factor, const dg_space *space, double *to);

    void (*combine)(const dg_level *level, double a, const void *x, double b, void *y); /* y = a x + b y */
    void (*clip)(const dg_level *level, void *field);                                   /* to 0 and above */
    double (*dot)(const dg_level *level, const void *a, const void *b);                 /* by the mass */

    /* These need L(x) in du. The first replaces that by rhs - A x; a NULL rhs is 0. */
    void (*residual)(const dg_level *level, const void *rhs);
    void (*relax)(const dg_grid_level *grid, dg_relaxation how);

    /* Projects a field, or the residual if that is NULL, on the next level; or, with a NULL `next`, leaves
     * each cell's integral in `to`. */
    void (*coarsen)(const dg_grid_level *grid, const void *field, const dg_level *next, void *to);
    /* Adds a field of the next level to x; or, with a NULL `next`, a double for each cell. */
    void (*correct)(const dg_grid_level *grid, const dg_level *next, const void *from);
} dg_level_kernels;

extern const dg_level_kernels dg_level_kernels_double, dg_level_kernels_float;

#endif
