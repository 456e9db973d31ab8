/* The geometry on a batch of faces, whose sides were loaded with dg_mapping_load_sides. */
#ifndef DG_GEOMETRY_FACE_GEOMETRY_H
#define DG_GEOMETRY_FACE_GEOMETRY_H

#include "core/geometry/mapping.h"

#define DG_WHOLE_FACE (-1)

/* The axes that put a rule's points on a face, or on either half of it. */
typedef struct {
    dg_shape whole, half[2], end[2];
} dg_face_axes;

void dg_face_axes_init(const dg_space *space, const dg_rule *rule, dg_face_axes *axes);

/* The grid on a face or on a subface, in a side's frame. There cofactor[dim - 1] is the outward area vector:
 * the normal times the area element of the whole face. */
void dg_face_grid(const dg_face_axes *axes, int dim, int subface, const dg_shape *grid[3]);

/* lengths[point][lane] of the area vectors cofactor[d]. */
void dg_area_elements(const dg_mapping *mapping, int d, double *lengths);

/* slopes[point][lane] = normal . grad(xi_d), so that normal . grad(u) is the sum of slopes du/d(xi_d).
 * The normal need not be this side's own, nor of length 1. */
void dg_face_slopes(const dg_mapping *mapping, double *const normal[3], int d, double *slopes);

#endif
