/* One row of the benchmark: a choice along each axis, and what was measured for it. */
#ifndef DG_APP_DGBENCH_EXPERIMENT_H
#define DG_APP_DGBENCH_EXPERIMENT_H

#include "core/include/dgsolve_types.h"

#include <stdbool.h>

/* In the order of the columns; the degree changes fastest from row to row. */
typedef enum {
    DG_AXIS_OPERATOR,
    DG_AXIS_PART,
    DG_AXIS_DIMENSION,
    DG_AXIS_PRECISION,
    DG_AXIS_BASIS,
    DG_AXIS_MESH,
    DG_AXIS_GEOMETRY,
    DG_AXIS_EXCHANGE,
    DG_AXIS_EXTRA_POINTS,
    DG_AXIS_DEGREE,
    DG_N_AXES
} dg_bench_axis;

enum { DG_BENCH_ADVECTION, DG_BENCH_LAPLACIAN, DG_BENCH_MASS, DG_BENCH_INVERSE_MASS };
enum { DG_PART_CELL, DG_PART_WHOLE };
enum { DG_EXCHANGE_SLIM, DG_EXCHANGE_WHOLE };

typedef struct {
    int choice[DG_N_AXES];
    double unknowns, seconds; /* of one application */
    double operations, bytes; /* by the models of operations.h and docs/dgbench.md */
} dg_experiment;

/* Why the choices make no sense together, or NULL. */
const char *dg_experiment_fault(const dg_experiment *experiment);

/* Collective. Takes a mesh of about `unknowns`, or for 0 of the part's usual size. */
dg_status dg_experiment_run(dg_experiment *experiment, double unknowns, double seconds, dg_error *error);

#endif
