/* The metric of a hexahedron with straight edges, from its corners. Computing it takes less time than reading
 * it from memory.
 *
 * Such a cell is the sum over m < 8 of term[m] times the coordinates whose bits m has. Its tangents
 * dx/d(xi_d) are linear along any line of points, and the cofactors are their cross products. */
#ifndef DG_FUSED_TRILINEAR_H
#define DG_FUSED_TRILINEAR_H

#include "core/kernels/simd.h"

typedef struct {
    vec x, y, z;
} dg_triple;

typedef struct {
    dg_triple term[8];
} dg_trilinear;

DG_INLINE vec dg_root(vec square)
{
#if DG_SIMD_BYTES == 64
    return DG_X86(_mm512_sqrt)(square);
#elif DG_SIMD_BYTES == 32
    return DG_X86(_mm256_sqrt)(square);
#else
    for (int l = 0; l < DG_LANES; l++)
        square[l] = (real)__builtin_sqrt(square[l]);
    return square;
#endif
}

/* a + s b */
DG_INLINE dg_triple dg_triple_step(dg_triple a, vec s, dg_triple b)
{
    return (dg_triple){vec_fma(s, b.x, a.x), vec_fma(s, b.y, a.y), vec_fma(s, b.z, a.z)};
}

DG_INLINE dg_triple dg_triple_times(vec s, dg_triple a)
{
    return (dg_triple){s * a.x, s * a.y, s * a.z};
}

DG_INLINE vec dg_triple_dot(dg_triple a, dg_triple b)
{
    return vec_fma(a.z, b.z, vec_fma(a.y, b.y, a.x * b.x));
}

DG_INLINE dg_triple dg_triple_cross(dg_triple a, dg_triple b)
{
    return (dg_triple){vec_fma(a.y, b.z, -(a.z * b.y)), vec_fma(a.z, b.x, -(a.x * b.z)),
                       vec_fma(a.x, b.y, -(a.y * b.x))};
}

/* A row of points in a layer or a face, with the coordinate s along it. The tangents are `along` the row,
 * `beside` + s `twist` towards the next row, and `across` + s `tilt` towards the next layer. */
typedef struct {
    dg_triple along, beside, twist, across, tilt;
} dg_row;

/* Where coordinate d is `height`, and the later one of the other two is r. */
DG_INLINE dg_row dg_row_of(const dg_trilinear *cell, int d, real height, real r)
{
    const int across = 1 << d, along = d == 0 ? 2 : 1, beside = 7 - across - along;
    const dg_triple *term = cell->term;
    const vec h = vec_all(height), at = vec_all(r);
    const dg_triple twist = dg_triple_step(term[along | beside], h, term[7]);
    return (dg_row){dg_triple_step(dg_triple_step(term[along], h, term[along | across]), at, twist),
                    dg_triple_step(term[beside], h, term[beside | across]), twist,
                    dg_triple_step(term[across], at, term[across | beside]),
                    dg_triple_step(term[across | along], at, term[7])};
}

/* In the row's order of directions, which for d = 1 is mirrored and changes all signs. Returns det J. */
DG_INLINE vec dg_row_cofactors(const dg_row *row, real s, dg_triple cofactor[3])
{
    const dg_triple beside = dg_triple_step(row->beside, vec_all(s), row->twist),
                    across = dg_triple_step(row->across, vec_all(s), row->tilt);
    cofactor[0] = dg_triple_cross(beside, across);
    cofactor[1] = dg_triple_cross(across, row->along);
    cofactor[2] = dg_triple_cross(row->along, beside);
    return dg_triple_dot(cofactor[2], across);
}

#endif
