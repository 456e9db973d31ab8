#include "core/linear/schur.h"

#include <float.h>
#include <math.h>
#include <stddef.h>

#define MOST_SWEEPS 100 /* for one eigenvalue; it takes about three */

typedef struct {
    int k;
    double complex *t, *q;
} form;

static double complex *at(form f, int row, int column)
{
    return f.t + (ptrdiff_t)row * f.k + column;
}

static double square(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static void turn(double complex c, double complex s, double complex *x, double complex *y)
{
    const double complex first = *x;
    *x = c * first + s * *y;
    *y = conj(c) * *y - conj(s) * first;
}

/* The similarity in rows and columns i and i + 1 that would turn the column (a, b) into (r, 0). */
static void rotate(form f, int i, double complex a, double complex b)
{
    const double length = sqrt(square(a) + square(b));
    if (length == 0)
        return;
    const double complex c = a / length, s = b / length;
    for (int j = 0; j < f.k; j++)
        turn(conj(c), conj(s), at(f, i, j), at(f, i + 1, j));
    for (int j = 0; j < f.k; j++) {
        turn(c, s, at(f, j, i), at(f, j, i + 1));
        turn(c, s, f.q + (ptrdiff_t)j * f.k + i, f.q + (ptrdiff_t)j * f.k + i + 1);
    }
}

/* Wilkinson's: the eigenvalue of the last 2 x 2 block that is nearer to its last entry. */
static double complex shift_for(form f, int last)
{
    const double complex corner = *at(f, last, last), half = (*at(f, last - 1, last - 1) - corner) / 2,
                         root = csqrt(half * half + *at(f, last - 1, last) * *at(f, last, last - 1));
    return corner + (square(half + root) < square(half - root) ? half + root : half - root);
}

/* The QR algorithm, on Hessenberg's form. */
void dg_schur(int k, double complex *t, double complex *q)
{
    const form f = {k, t, q};
    double negligible = 0;
    for (int i = 0; i < k * k; i++) {
        q[i] = i / k == i % k;
        negligible += DBL_EPSILON * DBL_EPSILON * square(t[i]);
    }
    for (int column = 0; column + 2 < k; column++)
        for (int i = k - 2; i > column; i--)
            if (*at(f, i + 1, column) != 0)
                rotate(f, i, *at(f, i, column), *at(f, i + 1, column));
    for (int last = k - 1; last > 0; last--)
        for (int sweep = 1; sweep <= MOST_SWEEPS && square(*at(f, last, last - 1)) > negligible; sweep++) {
            int first = last - 1;
            while (first > 0 && square(*at(f, first, first - 1)) > negligible)
                first--;
            const double complex nudge = sweep % 10 ? 0 : *at(f, last, last - 1); /* ends a cycle */
            rotate(f, first, *at(f, first, first) - shift_for(f, last) - nudge, *at(f, first + 1, first));
            for (int i = first + 1; i < last; i++)
                rotate(f, i, *at(f, i, i - 1), *at(f, i + 1, i - 1));
        }
}
