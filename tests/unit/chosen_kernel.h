/* Looks into a fused engine, whose layout depends on the precision. */
#ifndef DG_TESTS_CHOSEN_KERNEL_H
#define DG_TESTS_CHOSEN_KERNEL_H

#include "core/equation/engine.h"
#include "core/fused/variation.h"

typedef enum { LINES_ON_A_BOX, LINES_ON_CURVED_CELLS, CURVED } kernel_family;

typedef struct {
    kernel_family family;
    dg_variation advection, diffusion; /* on a box */
} kernel_name;

/* Whether it runs that kernel for its dimension and size, with fixed loop bounds if the build has them. */
bool runs_kernel_double(const dg_engine *engine, kernel_name name);
bool runs_kernel_float(const dg_engine *engine, kernel_name name);

#endif
