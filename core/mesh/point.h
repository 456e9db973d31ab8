/* Points in space. Coordinates beyond the mesh's dimension are 0. */
#ifndef DG_MESH_POINT_H
#define DG_MESH_POINT_H

#include <math.h>
#include <stdio.h>

static inline double dg_distance(const double a[3], const double b[3])
{
    return sqrt((a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]) +
                (a[2] - b[2]) * (a[2] - b[2]));
}

static inline void dg_cross(const double a[3], const double b[3], double product[3])
{
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

/* "(x)", "(x, y)" or "(x, y, z)", for a message. */
typedef struct {
    char text[80];
} dg_point_text;

static inline dg_point_text dg_describe_point(int dim, const double x[3])
{
    dg_point_text point;
    if (dim == 3)
        snprintf(point.text, sizeof point.text, "(%g, %g, %g)", x[0], x[1], x[2]);
    else if (dim == 2)
        snprintf(point.text, sizeof point.text, "(%g, %g)", x[0], x[1]);
    else
        snprintf(point.text, sizeof point.text, "(%g)", x[0]);
    return point;
}

#endif
