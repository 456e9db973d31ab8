/* What a case can say about its solves. */
#ifndef DG_LINEAR_SETTINGS_H
#define DG_LINEAR_SETTINGS_H

typedef enum {
    DG_SOLVE_AUTO,        /* the cheapest of the others that suits, and a stronger one if that stalls */
    DG_SOLVE_MATRIX_FREE, /* multigrid that inverts each cell by itself */
    DG_SOLVE_SWEEPS,      /* multigrid with incomplete factors, in an order that follows the flow */
    DG_SOLVE_DIRECT
} dg_solver_method;

/* As a case spells them, then NULL. */
extern const char *const dg_solver_method_names[];

typedef struct {
    double tolerance;
    dg_solver_method method;
} dg_solver_settings;

#endif
