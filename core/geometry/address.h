/* Where a point is in the mesh, as two numbers that a formula can take. Through them it reads a field that is
 * stored cell by cell, such as a computed flow.
 *
 * DG_CELL names the cell, or one side of a face; 0 is nowhere. DG_SPOT holds the reference coordinates there,
 * to 17 bits each. That tells the points of any rule apart, and so a reader can restore those exactly. */
#ifndef DG_GEOMETRY_ADDRESS_H
#define DG_GEOMETRY_ADDRESS_H

#include <stdint.h>

#define DG_NO_FACE (-1)
#define DG_SPOT_BITS 17
#define DG_SPOT_STEPS 131070

/* On a face, the spot is in the side's frame (mapping.h), and within the subface unless that is -1. */
typedef struct {
    int32_t cell; /* owned or ghost */
    int face, orientation, subface;
} dg_address;

static inline double dg_pack_address(dg_address a)
{
    return (double)(((int64_t)a.cell + 1) << 9 | (a.face + 1) << 6 | a.orientation << 3 | (a.subface + 1));
}

static inline dg_address dg_unpack_address(double packed)
{
    const int64_t bits = (int64_t)packed;
    return (dg_address){(int32_t)((bits >> 9) - 1), (int)(bits >> 6 & 7) - 1, (int)(bits >> 3 & 7),
                        (int)(bits & 7) - 1};
}

/* A spot is the sum of these over its coordinates t. */
static inline int64_t dg_spot_part(double xi, int t)
{
    return (int64_t)(xi * DG_SPOT_STEPS + 0.5) << DG_SPOT_BITS * t;
}

static inline int32_t dg_spot_steps(double spot, int t)
{
    return (int32_t)((int64_t)spot >> DG_SPOT_BITS * t & ((1 << DG_SPOT_BITS) - 1));
}

#endif
