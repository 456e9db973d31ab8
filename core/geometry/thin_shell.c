#include "core/geometry/thin_shell.h"

#include <math.h>

#define THIN 10          /* a cell's width over its thickness */
#define LARGEST_SAG 1e-7 /* as a share of that thickness */
#define LARGEST_DEGREE 12

int dg_degree_for_tangential_flow(const dg_mesh_spec *spec, int degree)
{
    if (spec->type != DG_MESH_HYPERSHELL)
        return degree;
    const double angle = M_PI_2 / (double)spec->cells[0], radius = spec->radii[1];
    const double thickness = (spec->radii[1] - spec->radii[0]) / (double)spec->cells[1];
    /* The patch's map has poles about 0.9 radians away, so each degree gains a factor of angle / 3.5. */
    while (angle * radius > THIN * thickness && degree < LARGEST_DEGREE &&
           2 * radius * pow(angle / 3.5, degree + 1) > LARGEST_SAG * thickness)
        degree++;
    return degree;
}
