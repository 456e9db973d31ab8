/* Sine and cosine, to inline into a loop. A coefficient that varies in time spends most of its work on them,
 * and calling the vector maths library takes nearly twice as long. */
#ifndef DG_FORMULA_SINE_H
#define DG_FORMULA_SINE_H

#include "core/kernels/simd.h"

/* Up to this angle, and with a fused multiply-add, the error is below three units in the last place. */
#define DG_LARGEST_ANGLE 1e6

/* sin(r + n pi) = cos(r + (n - 1/2) pi) = (-1)^n sin(r), with |r| <= pi / 2 and Taylor's series to r^21. */
DG_INLINE vec dg_sine(vec angle, bool cosine)
{
    static const double pi = 0x1.921fb54442d18p+1, rest_of_pi = 0x1.1a62633145c07p-53;
    static const double taylor[] = {-1 / 6.,
                                    1 / 120.,
                                    -1 / 5040.,
                                    1 / 362880.,
                                    -1 / 39916800.,
                                    1 / 6227020800.,
                                    -1 / 1307674368000.,
                                    1 / 355687428096000.,
                                    -1 / 121645100408832000.,
                                    1 / 51090942171709440000.};
    const vec whole =
        vec_all(0x1.8p52); /* a sum with it is rounded to an integer, whose parity is the last bit */
    const vec shifted = vec_fma(cosine ? angle + pi / 2 : angle, vec_all(1 / pi), whole);
    const vec turns = cosine ? shifted - whole - 0.5 : shifted - whole;
    const vec r = vec_fma(turns, vec_all(-rest_of_pi), vec_fma(turns, vec_all(-pi), angle)), r2 = r * r,
              r4 = r2 * r2;
    vec even = vec_all(taylor[8]), odd = vec_all(taylor[9]); /* two chains run side by side */
#pragma GCC unroll 4
    for (int i = 6; i >= 0; i -= 2) {
        even = vec_fma(even, r4, vec_all(taylor[i]));
        odd = vec_fma(odd, r4, vec_all(taylor[i + 1]));
    }
    typedef uint64_t bits __attribute__((vector_size(sizeof(vec))));
    return (vec)((bits)vec_fma(vec_fma(odd, r2, even), r * r2, r) ^ (bits)shifted << 63);
}

#endif
