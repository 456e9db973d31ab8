/* How the flow meets each side of the mesh.
 *
 * What a flow carries against a closed side piles up there, in a layer as thick as the diffusivity over the
 * speed. A cell of thickness h holds one down to about 2 h / k^2; a thinner one rings, and then grows. */
#ifndef DG_CHECKS_WALLS_H
#define DG_CHECKS_WALLS_H

#include "core/checks/finding.h"
#include "core/equation/equation.h"

/* A face is crossed if more flows through it than its shape's error explains. */
typedef struct {
    double leaving, entering; /* the largest normal speed on a face that is crossed, or 0 */
    double speed;             /* the largest, in any direction */
    /* The score is above 1 where the layer is too thin, and has the time to form. The figures are the normal
     * speed, the layer's thickness and the cell's. */
    dg_finding layer;
} dg_wall;

/* Collective. One for each boundary, whatever its condition, from a few times of the run. */
dg_status dg_survey_walls(const dg_equation *equation, dg_span span, dg_wall *walls, dg_error *error);

#endif
