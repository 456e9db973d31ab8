/* Schur's form of a small matrix: A = Q T Q^H, with Q unitary and T upper triangular. */
#ifndef DG_LINEAR_SCHUR_H
#define DG_LINEAR_SCHUR_H

#include <complex.h>

/* Both are k x k, by rows. `t` holds A at first. If A is real and symmetric, Q is real and T is diagonal. */
void dg_schur(int k, double complex *t, double complex *q);

#endif
