/* A range of numbers. */
#ifndef DG_FORMULA_BOUNDS_H
#define DG_FORMULA_BOUNDS_H

typedef struct {
    double low, high;
} dg_interval;

#endif
