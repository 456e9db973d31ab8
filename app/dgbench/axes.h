/* What the benchmark can vary. */
#ifndef DG_APP_DGBENCH_AXES_H
#define DG_APP_DGBENCH_AXES_H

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

#endif
