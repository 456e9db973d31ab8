#include "core/geometry/thin_shell.h"

#include <math.h>

#define THIN 10           /* a cell's width over its thickness */
#define LARGEST_SAG 1e-7  /* as a share of that thickness */
#define HARMLESS_SAG 1e-3 /* the same, without a flow */
#define LARGEST_DEGREE 12

/* The patch's map has poles about 0.9 radians away, so each degree gains a factor of angle / 3.5. */
static double sag(double radius, double angle, int degree)
{
    return 2 * radius * pow(angle / 3.5, degree + 1);
}

int dg_degree_for_thin_shell(const dg_mesh_spec *spec, int degree, bool has_flow)
{
    if (spec->type != DG_MESH_HYPERSHELL)
        return degree;
    const double angle = M_PI_2 / (double)spec->cells[0], radius = spec->radii[1];
    const double thickness = (spec->radii[1] - spec->radii[0]) / (double)spec->cells[1];
    if (angle * radius <= THIN * thickness ||
        (!has_flow && sag(radius, angle, degree) < HARMLESS_SAG * thickness))
        return degree;
    while (degree < LARGEST_DEGREE && sag(radius, angle, degree) > LARGEST_SAG * thickness)
        degree++;
    return degree;
}
